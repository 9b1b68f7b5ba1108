// The part of any model that its cases pass through.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/learning/workflow.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::learning {

// Cases are the typed tokens that enter the net. In a net without types, a case is what one firing of a source makes,
// or else the initial marking. Guards, tests, and places that hold staff or stock are left out of the workflow.
struct CaseNet {
  // The model's activities that are not among `activities` are added to them. Throws ModelError when it has no cases.
  CaseNet(const Net& net, std::vector<std::string>& activities);

  Workflow workflow;
  bool has_types = false;
  std::vector<TransitionId> sources;
  std::vector<PlaceId> places;      // that a case is in until it has finished
  std::vector<TransitionId> steps;  // that take from those places
  std::vector<bool> is_case_type;
  std::vector<ActivityId> activity_of;  // by transition of the net
  // By transition of the workflow. One that makes the initial marking is none of the net's.
  std::vector<std::optional<TransitionId>> origins;
};

}  // namespace clepsydra::learning
