// How often each activity directly follows each other one.
#pragma once

#include <vector>

#include "clepsydra/learning/cases.hpp"
#include "clepsydra/learning/overlap.hpp"

namespace clepsydra::learning {

// Its nodes are positions in `activities`.
struct FollowsGraph {
  // Activities that overlap follow each other both ways round, and each of them follows what came before them all
  // (Leemans, Fahland and van der Aalst 2016).
  explicit FollowsGraph(const Variants& variants, const Overlaps& overlaps = {});

  std::size_t size() const { return activities.size(); }
  std::size_t node_of(ActivityId activity) const { return nodes_[activity]; }
  double& count(std::size_t from, std::size_t to) { return counts_[from * size() + to]; }
  double count(std::size_t from, std::size_t to) const { return counts_[from * size() + to]; }
  bool has(std::size_t from, std::size_t to) const { return count(from, to) > 0; }

  // Without the edges, starts and ends that are rarer than `noise` times the commonest way on from the same node.
  FollowsGraph filtered(double noise) const;

  std::vector<ActivityId> activities;  // those that occur, in order
  std::vector<double> starts, ends;

 private:
  void add_overlaps(const Variant& variant, const Overlaps& overlaps);

  std::vector<std::uint32_t> nodes_;
  std::vector<double> counts_;
};

}  // namespace clepsydra::learning
