// The entries of a model's tables one by one, for a caller that lists all that `--set` can change.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// Each has a name such as "people[old]". A table with more than `most` entries is left out, and so is an entry that
// holds a label. The model must compile.
std::vector<Net::Parameter> table_entries(const Model& model, std::size_t most);

}  // namespace clepsydra
