// The jobs of actions. A job has taken its inputs and units, and keeps them with its clock until it ends.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// These move all that a job or a server keeps between the firing in hand and Firing::clock.
void keep_all(Run& run, RuleId id);
void recall_all(Run& run, RuleId id);

// Puts the varying weights and units of a job back in their registers.
void recall_amounts(Run& run, const Effect& effect, ClockId job);

// Draws the delay of the job that is starting. Its clock runs from the next review of its action's jobs.
void await_pace(Run& run, RuleId id);
void review_jobs(Run& run, RuleId id);

// The job that has rung waits, with its units, if its outputs do not fit. Returns whether they do.
bool block_unless_room(Run& run, RuleId id);
void review_blocked(Run& run, RuleId id);
// Makes the first blocked job that has room the one in hand.
void unblock(Run& run, RuleId id);

}  // namespace clepsydra::events
