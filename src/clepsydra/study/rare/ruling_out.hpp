// Proofs that a condition can never hold, from the structure of the net and whatever its timing.
#pragma once

#include <string>

#include "clepsydra/study/rare/goal.hpp"

namespace clepsydra::rare {

// The reason, as a clause. It is empty when no proof was found, and then the goal may still be out of reach.
std::string why_ruled_out(const Net& net, const Goal& goal);

}  // namespace clepsydra::rare
