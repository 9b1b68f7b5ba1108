// Telling an observer, and the tables of --distribution, what happens. None of it changes the run.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// Call it just before the count changes.
void report_count(Run& run, PlaceId place, double count);

// Adds the time since its last change to one of Settings::distributions.
void tabulate_until(Run& run, std::size_t distribution, double time);

// Works out when the work of the firing in hand began. It comes before the reports of that work.
void note_start_of_work(Run& run, RuleId id);
void report_work(Run& run, RuleId id, TokenId token);
void report_work_of_batch(Run& run, RuleId id);

// Call it once the firing has made its new tokens, and before it destroys any.
void report_tokens(Run& run, RuleId id);

void report_visit(Run& run, PlaceId place, TokenId token);

}  // namespace clepsydra::events
