// Puts a net that the user drew in the form of a discovered one, without changing the traces that it allows.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/learning/workflow.hpp"

namespace clepsydra::learning {

// In the result, each activity has one input that nothing else takes from, and at most one output. Silent transitions
// make the choices, splits and joins. The case's own token stands first in each transition that moves it, and is the
// last to leave. Every transition of `drawn` needs a name.
//
// Throws ModelError, which names the places, when a case can get stuck or have two tokens in one place.
Workflow in_normal_form(Workflow drawn, std::vector<std::string>& warnings);

}  // namespace clepsydra::learning
