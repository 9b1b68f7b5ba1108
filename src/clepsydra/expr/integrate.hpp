// Integrals and peaks over time of an expression that moves smoothly, or nearly so.
#pragma once

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra {

// From scope.time to `end`, to about 12 digits. Interval bounds see to it that no narrow pulse is stepped over.
double integrate(const Expr& expr, const Scope& scope, double end);

// The time at which the integral of a speed from scope.time reaches `work`; infinity when that is after `horizon`.
// A speed that is negative or NaN on the way throws RunError.
double time_to_cover(const Expr& speed, const Scope& scope, double work, double horizon);

// The larger of `known` and the highest value from scope.time to `end`.
double peak(const Expr& expr, const Scope& scope, double end, double known);

}  // namespace clepsydra
