#pragma once

#include <string>

#include "clepsydra/model.hpp"

namespace clepsydra::what_if {

// Whether the model uses a parameter, resource or initial count as a count, so that only whole steps of it matter:
// as tokens, a capacity, a weight, servers, units, phases, or a threshold on counts. `value` is one that it can take.
bool is_count(const Model& model, const std::string& name, double value);

// Whether a set, a `where` or the index of a member reads this parameter, as they do the size of a set.
bool shapes_net(const Model& model, const std::string& name);

}  // namespace clepsydra::what_if
