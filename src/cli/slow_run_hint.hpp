// Tells the user, early in an exact batch that will take minutes, that the adaptive method could take the model.
#pragma once

#include "clepsydra/run.hpp"

namespace clepsydra::cli {

// It wraps the options' report of progress. The model must outlive the batch.
void add_slow_run_hint(const Model& model, RunOptions& options);

}  // namespace clepsydra::cli
