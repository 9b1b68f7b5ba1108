// Activities whose times overlap within a case are parallel, whatever order they end in.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/learning/cases.hpp"

namespace clepsydra::learning {

// `earlier` ends no later. A sliver does not count, since clocks are rounded and hand-overs are logged late.
bool overlap(const EventLog::Event& earlier, const EventLog::Event& later);

// The pairs of different activities that overlap more often than by a slip in the log.
class Overlaps {
 public:
  // An event is compared with no more than this many on each side of it.
  static constexpr std::size_t reach = 64;

  Overlaps() = default;
  Overlaps(std::span<const ObservedCase> cases, std::size_t activities);

  bool empty() const { return pairs_.empty(); }
  bool has(ActivityId a, ActivityId b) const { return !empty() && pairs_[a * activities_ + b]; }

  // The position of the nearest event before or after the one at `i` that is not parallel to it, or else none.
  std::uint32_t predecessor(const Trace& trace, std::size_t i) const;
  std::uint32_t successor(const Trace& trace, std::size_t i) const;

 private:
  std::size_t activities_ = 0;
  std::vector<bool> pairs_;
};

}  // namespace clepsydra::learning
