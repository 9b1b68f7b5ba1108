// The values of the indices that a family's `each` runs over and its `where` lets through.
#pragma once

#include <vector>

#include "clepsydra/model/names.hpp"

namespace clepsydra {

struct Combinations {
  std::vector<IndexValue> variables;  // with no values
  std::vector<std::int64_t> values;   // combination by combination, in the order of the sets
};

// More than `most` are refused.
Combinations combinations_of(Names& names, const Owner& owner, const Text& each, const Formula& where,
                             std::size_t most);

}  // namespace clepsydra
