// What can happen to one case in a net that the user drew, from a walk through its markings.
#pragma once

#include <vector>

#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

struct CaseBehaviour {
  using Marking = std::vector<std::uint32_t>;  // the places with a token, sorted

  explicit CaseBehaviour(const Workflow& net);

  // A place that can hold two tokens. The walk ends at the first, and the rest of this is then incomplete.
  std::uint32_t crowded = none;
  std::vector<Marking> dead;       // the markings with tokens in which nothing can fire
  bool can_finish = false;         // some walk leaves no token
  bool ends_in_parts = false;      // some branch can end while another goes on
  std::vector<bool> can_fire;      // by transition
  std::vector<bool> is_contested;  // by place: two of its ways out can be enabled together
};

}  // namespace clepsydra::learning
