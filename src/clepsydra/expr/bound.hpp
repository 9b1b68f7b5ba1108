// Interval arithmetic in time: all else in the scope stands still.
#pragma once

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra {

// Encloses every value that evaluate() gives for a time in `times`. Both ends are NaN when the value always is.
Interval bound(const Expr& expr, const Scope& scope, Interval times);

// For an expression that moves in steps: the first time after scope.time, and up to `horizon`, at which it has another
// value, exact to the last bit; infinity when there is none. A hard search may instead return a time up to which
// nothing changes. Throws RunError when it makes no headway.
double next_change(const Expr& expr, const Scope& scope, double horizon);

// Whether the expression, as time alone passes, holds each value for a while.
bool moves_in_steps(const Expr& expr);

}  // namespace clepsydra
