// The formulas of the observable table. Version 1 gives them no grammar, so this takes what its tools take: arithmetic
// with `^` or `**`, comparisons, and the usual functions. `log` is the natural logarithm.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra::petab {

struct Symbols {
  std::function<Expr(std::string_view)> meaning;       // It is empty for a name that is unknown.
  std::function<std::vector<std::string_view>()> all;  // These are offered when a name is misspelt.
};

// Throws WordError.
Expr parse_formula(std::string text, const Symbols& symbols);

}  // namespace clepsydra::petab
