// Functions, tables and distributions: from a call as written to its node.
#pragma once

#include <vector>

#include "clepsydra/expr/parse.hpp"

namespace clepsydra {

struct CallArgument {
  Word name;  // of kind `end` when the argument is given by position
  Word start;
  List list;

  std::size_t dimensions() const { return list.shape.size(); }
  // The entries of a list, or the rows of a matrix.
  std::size_t length() const { return list.shape.empty() ? 1 : list.shape[0]; }
};

Expr make_call(const Word& function, std::vector<CallArgument> arguments, Vocabulary& vocabulary);

}  // namespace clepsydra
