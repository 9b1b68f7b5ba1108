// These are the markings that one case can reach in a workflow net, for aligning traces with it. They are found as they
// are needed, and each keeps its number once it has one.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "clepsydra/learning/relaxed_plan.hpp"
#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

class CaseMarkings {
 public:
  using MarkingId = std::uint32_t;
  // All the markings that a trace can lead to.
  using StateId = std::uint32_t;
  static constexpr MarkingId first_marking = 0;
  static constexpr StateId first_state = 0, dead_state = 1;
  // A goal beside the activities.
  static constexpr ActivityId finish = none;

  struct Way {
    MarkingId end = 0;
    std::uint32_t skipped = 0;  // activities that it fires before its goal
    std::vector<std::uint32_t> firings;
  };

  // The net must outlive it.
  explicit CaseMarkings(const Workflow& net);
  const Workflow& net() const { return net_; }

  // The ways to do `goal` next that skip the fewest activities, the shortest first. They fire nothing that the goal
  // does not need, so parallel branches add no interleavings. The result stays valid.
  const std::vector<Way>& ways(MarkingId from, ActivityId goal, bool may_skip);

  StateId after(StateId state, ActivityId goal);

 private:
  using Tokens = std::vector<std::uint32_t>;  // their places, sorted

  std::vector<Way> find_ways(MarkingId from, ActivityId goal, bool may_skip);
  std::optional<Way> follow(MarkingId from, std::vector<std::uint32_t> plan, ActivityId goal);
  std::vector<Way> search(MarkingId from, ActivityId goal, bool may_skip);
  std::vector<std::uint32_t> useful_firings(const Tokens& tokens, ActivityId goal, bool may_skip) const;
  MarkingId fire(MarkingId from, std::uint32_t transition);

  // Numbers lists in the order in which they are first seen.
  struct Register {
    std::uint32_t number(std::vector<std::uint32_t> list);
    std::map<std::vector<std::uint32_t>, std::uint32_t> numbers;
    std::vector<const std::vector<std::uint32_t>*> lists;
  };

  const Workflow& net_;
  std::vector<std::vector<std::uint32_t>> ways_in_, ways_out_, transitions_of_;
  RelaxedPlanner planner_;
  Register markings_, states_;
  std::unordered_map<std::uint64_t, std::vector<Way>> ways_[2];
  std::unordered_map<std::uint64_t, StateId> successors_;
};

}  // namespace clepsydra::learning
