// All the values that a formula can have in any run, where that is a short list.
#pragma once

#include <set>

#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// It may hold some that never come. It is empty when there may be more than `most`.
std::set<double> possible_values(const Net& net, const Expr& formula, std::size_t most);

}  // namespace clepsydra::semantics
