// From a discovered net and its fitted timing to a model that people can read.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/arrivals/arrivals.hpp"
#include "clepsydra/learning/staff/pools.hpp"
#include "clepsydra/learning/timing.hpp"

namespace clepsydra::learning {

struct FittedNet {
  Workflow net;
  std::vector<std::map<ActivityId, double>> taken;  // as in Observations
  std::vector<StepTiming> timings;                  // by activity, and then by the wait before it when there are pools
  std::vector<WorkingHours> clocks;                 // in which each of those is counted
  Arrivals arrivals;
  std::size_t cases = 0;
  std::vector<Pool> pools;
  bool counts_only = false;  // no types, and constant rates
};

// Fills in the net of `learned.model`, `learned.parameters`, and the names in `learned.check.pools`.
void build_model(const FittedNet& fitted, const std::vector<std::string>& activities,
                 const std::vector<std::string>& words, Learned& learned);

}  // namespace clepsydra::learning
