// Turns the delays that are not exponential into phases or deadlines.
#pragma once

#include "clepsydra/engines/counts/network.hpp"

namespace clepsydra::counts {

// The reactions of those delays have the kind `deadline` when this is called. It adds slots from `next_slot` on, and
// gives what keeps it from doing so.
std::optional<Obstacle> arrange_delays(Network& network, const NetworkOptions& options, Slot& next_slot);

bool draws_from_sequence(const Expr& expr);

}  // namespace clepsydra::counts
