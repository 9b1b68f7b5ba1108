// Changes to counts and tokens that are too rare or too varied to have steps of their own.
#pragma once

#include <span>

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// Grows the pool by one token for this place. It stops the run at the limit.
[[gnu::noinline]] void grow_token_pool(Run& run, PlaceId destination);

// A token with its attributes, for those who are no transition: the start of a run, and a caller who steers it. An
// attribute among `given` takes its entry of `values`, unless that is NaN.
TokenId make_token(Run& run, TypeId type, PlaceId destination, Random& random, std::span<const Column> given = {},
                   const double* values = nullptr);
[[noreturn]] void fail_attribute(const Run& run, TokenId token, Column column);

// These run the place's own programs for one token, and leave its count alone.
void enter_place(Run& run, TokenId token, PlaceId place);
// The stay or the life counts as ended by that rule, if there is one.
void leave_place(Run& run, TokenId token, PlaceId place, RuleId taker = no_rule);
void destroy_token(Run& run, TokenId token, PlaceId last_place, RuleId exit = no_rule);

// Does one of the rule's `become`.
void change_type(Run& run, RuleId id, std::uint32_t index);

// A firing whose outputs do not fit is counted as lost, and its clock is free to start again. Returns whether they fit.
bool lose_unless_room(Run& run, RuleId id);

// Takes a token out of a queue in which it may be waiting, held by a clock, or absent.
void withdraw_token(Run& run, QueueId queue, TokenId token);

// Leaves a varying weight in its register.
void weigh(Run& run, RuleId id, std::uint32_t index);

// The `set` of a count.
void assign_count(Run& run, RuleId id, PlaceId place, double count);

}  // namespace clepsydra::events
