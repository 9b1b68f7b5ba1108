// Builds formulas that a person will read: a factor of 1 or a term of 0 is left out, and all else stays as it is given.
#pragma once

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

Expr plus(const Expr& a, const Expr& b);
Expr minus(const Expr& a, const Expr& b);
Expr times(const Expr& a, const Expr& b);

// Whether its value is a truth, by its form.
bool is_condition(const Expr& expr);
Expr both(const Expr& a, const Expr& b);
Expr either(const Expr& a, const Expr& b);
Expr negated(const Expr& condition);
Expr equals(const Expr& a, const Expr& b);

}  // namespace clepsydra
