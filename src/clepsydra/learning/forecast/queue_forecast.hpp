// `predict` for a model with pools: all open cases are simulated together, from the queues and the hour as they are
// now.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/cases.hpp"

namespace clepsydra::learning {

struct OpenCase {
  Case events;
  double chance_open = 1;
  // It has waited longer than is usual. Unless the queues explain that, it is taken to have been given up.
  bool is_overdue = false;
};

struct QueueForecast {
  std::vector<std::vector<double>> remaining_hours;  // by case, sorted; one for each run that the case was in
  std::string obstacle;                              // why the model cannot start from now; there are then no runs
};

QueueForecast forecast_from_queues(const Model& model, const EventLog& log, std::span<const OpenCase> cases, double now,
                                   const PredictOptions& options);

}  // namespace clepsydra::learning
