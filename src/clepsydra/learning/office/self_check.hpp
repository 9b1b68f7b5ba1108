// `learn` simulates the model that it has made, and says how far that is from the log.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

struct SelfCheck {
  const EventLog& log;
  std::span<const ObservedCase> cases;  // in a random order
  double origin = 0;                    // the model's time 0
  std::uint64_t seed = 1;
  bool counts_only = false;  // so that only the mean duration can be right

  // Sets `learned.check`, and adds the warnings. The pools are those that it already names. Returns
  // whether the durations are far off.
  bool apply(const std::vector<Pool>& pools, Learned& learned) const;
};

}  // namespace clepsydra::learning
