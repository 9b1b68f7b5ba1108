// A model that starts with open cases in its places, and with their work in hand.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "clepsydra/learning/forecast/present_state.hpp"

namespace clepsydra::learning {

// Why a model cannot be started in that way. It is empty if it can.
std::string obstacle_to_resuming(const Net& net, const CaseNet& case_net);

struct ResumedModel {
  // `net` and `case_net` are those of `start`.
  ResumedModel(Model start, const Net& net, const CaseNet& case_net, std::span<const PresentCase> cases);

  Model model;
  // By transition: the one of `net` that it is, or whose work in hand it finishes.
  std::vector<TransitionId> origins;
  // By the id of a case's own token: its position among the cases. One that has no such token is left out.
  std::map<double, std::size_t> case_with_id;
};

}  // namespace clepsydra::learning
