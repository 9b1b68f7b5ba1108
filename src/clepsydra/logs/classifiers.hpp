// An XES classifier names the attributes whose values, together, say which activity an event is.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/logs/columns.hpp"

namespace clepsydra::logs {

// The columns of the classifier that --classifier names. Throws ModelError when there is none, or it has a key that no
// column has.
std::vector<std::size_t> columns_of_classifier(const std::string& name, const std::vector<Classifier>& classifiers,
                                               const std::vector<SampledColumn>& columns, const Origin& origin);

// Names a classifier of activities that tells apart events which the chosen column does not. Empty when none does.
std::string hint_at_classifier(const std::vector<Classifier>& classifiers, const std::vector<SampledColumn>& columns,
                               const ColumnChoice& choice);

}  // namespace clepsydra::logs
