// What to type to get the numbers of the page again.
#pragma once

#include <string>

#include "clepsydra/explore/growing_batch.hpp"

namespace clepsydra::explore {

// It is a `run`, or with a pinned scenario a `sweep`: for the shell when the model has a file, and otherwise for
// Python.
std::string command_for(const Findings& found, const ExploreOptions& options);

}  // namespace clepsydra::explore
