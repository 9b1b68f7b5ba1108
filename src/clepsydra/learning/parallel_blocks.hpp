// The follows miner does one thing at a time. So it takes each group of activities that are done side by side as one
// step, a block, whose inside the inductive miner finds.
#pragma once

#include <vector>

#include "clepsydra/learning/process_tree.hpp"

namespace clepsydra::learning {

// Returns the tree of each activity: itself, or for the first of a block, that block. In the traces, each pass through
// a block is replaced by that first activity.
std::vector<ProcessTree> fold_parallel_blocks(Variants& finished, Variants& unfinished, const Overlaps& overlaps,
                                              std::size_t activities);

}  // namespace clepsydra::learning
