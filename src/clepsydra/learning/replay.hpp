// What the log shows of each transition, once its cases are played through the net.
#pragma once

#include <map>
#include <vector>

#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

// From when an activity became enabled until it completed, or until the log was cut.
struct Stay {
  double hours = 0;
  double age = 0;  // of the case when it began, in hours
  const EventLog::Event* event = nullptr;
  std::uint32_t case_index = 0;
  ActivityId previous = none;  // the activity before, in a net with one token
  ActivityId source = none;    // in any net, the last activity of the token that it takes
  bool is_censored = false;
  bool is_unseen = false;  // the first of its case, and with no start in the log
};

struct Observations {
  std::vector<std::vector<Stay>> stays;  // by activity
  // By transition: how often a silent one was taken, by the activity before the one that it follows.
  std::vector<std::map<ActivityId, double>> taken;
  std::size_t deviating_cases = 0;
};

// The net is a discovered one. Of a common activity, only the stays of the first cases are kept.
// `now` is when the log was cut.
Observations replay(const Workflow& net, std::span<const ObservedCase> cases, std::size_t activities, double now,
                    Random& random);

}  // namespace clepsydra::learning
