// `learn --model`: the user's own net stands in for a discovered one.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/learning/step_log.hpp"
#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

// What the results call the miner when there was none.
inline constexpr std::string_view miner_of_own_net = "model";

struct OwnNet {
  // Matches the model's transitions with the log's activities, and gives `steps` one step for each that matched, under
  // its name. `learns_pools` says whether resources will come from the log. Throws ModelError.
  OwnNet(const Model& model, StepLog& steps, bool learns_pools);

  Workflow workflow;  // in normal form; its activities are those of steps.log()
  std::vector<std::string> warnings;
};

}  // namespace clepsydra::learning
