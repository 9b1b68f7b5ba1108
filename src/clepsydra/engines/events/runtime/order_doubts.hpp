// Warns, once in a run, where a resource with no `order` has gone to one job though another had as good a claim.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// Whether there is still something to find out about this rule's resources.
bool is_in_doubt(const Run& run, RuleId id);

// Chance has let the one go before the other, which has the same priority.
void note_lost_toss(Run& run, RuleId winner, RuleId loser);

// The rule has bound its tokens, and is about to take its units.
void look_for_overtaking(Run& run, RuleId id);

}  // namespace clepsydra::events
