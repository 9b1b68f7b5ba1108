// The firings that lead to an activity and skip the fewest others, found as if a firing left its inputs in place: a
// relaxed plan (Hoffmann and Nebel 2001), by Knuth's (1977) generalisation of Dijkstra's algorithm.
//
// It takes one pass over the net, where a search of markings takes time exponential in the parallel branches. What it
// cannot reach cannot be reached, and if it must skip an activity, so must every true way. In a net of nested blocks
// the plan can always be fired. In another it may use one token twice.
#pragma once

#include <vector>

#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

class RelaxedPlanner {
 public:
  // The net must outlive it.
  explicit RelaxedPlanner(const Workflow& net);

  // Transitions in an order in which each has had its inputs made, ending with one that does `goal`.
  // The goal `none` is a transition with no outputs. Empty when the goal cannot be reached.
  // Without `may_skip`, only silent ones come before the last.
  std::vector<std::uint32_t> plan(const std::vector<std::uint32_t>& tokens, ActivityId goal, bool may_skip);

 private:
  struct Offer {
    std::uint32_t skips, transition;
    auto operator<=>(const Offer&) const = default;
  };

  void mark(std::uint32_t place, Offer offer);
  void add_with_makers(std::uint32_t transition, std::vector<std::uint32_t>& plan);

  const Workflow& net_;
  std::vector<std::vector<std::uint32_t>> ways_out_;
  std::vector<std::uint32_t> inputs_of_;

  // These are of the plan under way, and are members only so that their memory is used again.
  std::vector<std::uint32_t> lacking_, skips_before_;  // by transition
  std::vector<std::uint32_t> maker_;                   // by place
  std::vector<Offer> enabled_, dearer_;                // in the order found; a heap of those that cost more
};

}  // namespace clepsydra::learning
