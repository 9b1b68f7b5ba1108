// The chances at a choice, and how they depend on the step before.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "clepsydra/learning/cases.hpp"

namespace clepsydra::learning {

using CountsByPrevious = std::map<ActivityId, double>;

// After an activity that has counts of its own, a way's weight is its count plus `share_otherwise`. So every way stays
// open, and the net can always come to its end.
struct Routing {
  struct Way {
    double share = 0;  // of all who made the choice
    std::array<double, 2> ci95{};
    CountsByPrevious counts;
    double share_otherwise = 0;  // after the other activities
  };

  bool remembers() const {
    return std::ranges::any_of(ways, [](const Way& way) { return !way.counts.empty(); });
  }

  std::vector<Way> ways;
  double samples = 0;
};

Routing fit_routing(const std::vector<CountsByPrevious>& taken, bool may_remember);

}  // namespace clepsydra::learning
