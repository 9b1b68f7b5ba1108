// Counts over time, against the fluid.
#pragma once

#include "clepsydra/fitting/experiments.hpp"

namespace clepsydra::fitting {

// The net must have been compiled with the design's inputs open. `found` lists its axes already.
void fit_counts(const Net& net, const Counts& counts, const Design& design, const FitOptions& options, Fit& found);

}  // namespace clepsydra::fitting
