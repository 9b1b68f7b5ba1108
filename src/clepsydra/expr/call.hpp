// Functions, tables and distributions: from a call as written to its node.
#pragma once

#include <vector>

#include "clepsydra/expr/parse.hpp"

namespace clepsydra {

struct CallArgument {
  Word name;  // of kind `end` when the argument is given by position
  Word start;
  std::vector<Expr> values;  // rows end to end
  int dimensions = 0;        // 0 for a number, 1 for a list, 2 for a matrix
  std::size_t length = 1;    // entries of a list, rows of a matrix
};

Expr make_call(const Word& function, std::vector<CallArgument> arguments, Vocabulary& vocabulary);

}  // namespace clepsydra
