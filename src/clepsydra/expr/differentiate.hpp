// Symbolic derivatives.
#pragma once

#include <functional>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

struct Derivative {
  Slot by = no_slot;  // no_slot stands for t
  Expr value;
};

// The derivatives by t and by each slot that `wanted` accepts (it is asked of no_slot too), in rising order of slot and
// without those that are plainly 0. What moves in steps has the derivative 0, and at a corner `min` and `max` follow
// their first argument. Draws, tokens and functions count as constants.
std::vector<Derivative> differentiate(const Expr& expr, const std::function<bool(Slot)>& wanted);

// The same function as an `interpolate` node, as a `piecewise` of straight lines.
Expr as_piecewise(const Node& interpolation);

}  // namespace clepsydra
