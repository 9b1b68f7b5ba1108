// Instruction scheduling for programs.
//
// The processor cannot guess which clock rings next, so it waits for the draws of this firing to be sorted into the
// event queue. Work that comes after those draws fills that wait, and work that comes before them adds to it.
#pragma once

#include <span>

#include "clepsydra/engines/events/machine/steps.hpp"

namespace clepsydra::events {

// Moves the counts and reviews of a firing ahead of the steps that move its tokens, where neither reads what the other
// writes. The program is given without its last step.
void hoist_reviews(std::span<Step> program);

}  // namespace clepsydra::events
