// The pilot runs, which place the levels and size the repetitions.
//
// They take random numbers of their own and add nothing to the estimate, so it is unbiased whatever they choose. What
// they choose follows from the seed alone, so every thread and every machine of a batch has the same levels.
#pragma once

#include "clepsydra/study/rare/splitter.hpp"

namespace clepsydra::rare {

struct Design {
  std::vector<Level> levels;
  std::uint64_t starts = 1;  // the runs from time 0 in one repetition
};

// Throws RunError when the levels make no progress.
Design design_by_pilot(const SplitNet& net);

// For an importance that only ever rises, to reach a level late is worth less than to reach it early. This gives how
// much to take off it for each unit of time, or 0. The importance must be minus the distance, and start at this one.
double cost_of_time(const SplitNet& net, double distance);

}  // namespace clepsydra::rare
