// A choice in the words of the model file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "clepsydra/learning/parts/model_draft.hpp"
#include "clepsydra/learning/routing.hpp"

namespace clepsydra::learning {

// Adds a parameter for the share of each way, and returns their weights. `code_of` names a value of `previous`.
//
// A share that is set becomes that way's share. The commonest way takes what the others leave, and when that one is
// set, the others divide the rest as they did before.
std::vector<std::string> add_shares(const Routing& routing, const std::vector<std::string>& way_names,
                                    const std::function<std::string(ActivityId)>& code_of, ModelDraft& draft);

}  // namespace clepsydra::learning
