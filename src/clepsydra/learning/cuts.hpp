// The ways in which the inductive miner divides a set of activities (Leemans, Fahland and van der Aalst 2013).
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/learning/follows_graph.hpp"
#include "clepsydra/learning/process_tree.hpp"

namespace clepsydra::learning {

struct Cut {
  ProcessTree::Kind kind = ProcessTree::Kind::skip;
  std::vector<std::uint32_t> part_of;  // by node of the graph
  std::uint32_t parts = 0;
};

std::optional<Cut> find_cut(const FollowsGraph& graph);

// Parallel branches that the graph does not show, because some of their steps never meet. A branch is a chain of
// events, each of which follows the last one that it does not overlap.
std::optional<Cut> find_overlapping_chains(const Variants& variants, const FollowsGraph& graph,
                                           const Overlaps& overlaps);

// A log for each part. Events that contradict the cut are left out.
std::vector<Variants> split_log(const Variants& variants, const FollowsGraph& graph, const Cut& cut);

}  // namespace clepsydra::learning
