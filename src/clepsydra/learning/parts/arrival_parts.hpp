// Arrivals in the words of the model file.
#pragma once

#include <string>

#include "clepsydra/learning/arrivals/arrivals.hpp"
#include "clepsydra/learning/parts/model_draft.hpp"

namespace clepsydra::learning {

// Adds the parameter `arrival_rate`, and the transition `arrive`, of which each firing puts one case in `place`.
void add_arrivals(const Arrivals& arrivals, std::size_t cases, const std::string& place, ModelDraft& draft);

}  // namespace clepsydra::learning
