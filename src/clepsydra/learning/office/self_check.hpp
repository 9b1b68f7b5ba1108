// `learn` simulates the model that it has made, and says how far that is from the log.
#pragma once

#include <optional>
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

  // A pool near its limit turns a small error in its load into a large one in its queue. This scales all other duties a
  // little, so that the mean duration is the log's, and gives the checked model. It gives none if that does not help.
  std::optional<Learned> with_duties_retuned(const std::vector<Pool>& pools, const Learned& unchecked) const;

 private:
  // With about so many events of the log.
  bool compare(std::size_t events, const std::vector<Pool>& pools, Learned& learned) const;
};

}  // namespace clepsydra::learning
