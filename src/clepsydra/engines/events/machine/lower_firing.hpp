// Lowers the firing of one rule. Every program has the same order, which is what makes a firing atomic:
//
// 1. Bind the tokens, from the clock that rang or from the queues.
// 2. Take them out of their places. No formula can tell, since the counts have not changed.
// 3. Read all that the firing reads: weights, new attributes, `set`, and the delay of a job.
// 4. Put the tokens in their new places, and change links, attributes and counts.
// 5. Review whatever those changes may have enabled or disabled.
//
// Afterwards hoisting.hpp may change that order, where nothing can tell.
#pragma once

#include "clepsydra/engines/events/machine/lower_reviews.hpp"
#include "clepsydra/engines/events/machine/lower_tokens.hpp"

namespace clepsydra::events {

struct Lowering {
  const Plan& plan;
  const Audience& audience;
  ProgramWriter& writer;
  TokenLowering& tokens;
  ReviewLowering& reviews;
};

// Writes the rule's programs, and notes in `programs` where they begin.
void lower_firings(const Lowering& lowering, RuleId id, Programs& programs);

}  // namespace clepsydra::events
