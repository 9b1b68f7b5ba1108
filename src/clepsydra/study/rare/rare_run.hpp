// `run --rare`: the chance that a condition comes to hold before the horizon or the stop, however small it is.
#pragma once

#include "clepsydra/results/settings.hpp"

namespace clepsydra::rare {

// The settings for RunOptions::rare. Throws ModelError for an option that has no meaning with it.
Settings settings_for(const Net& net, const RunOptions& options);

// These throw ModelError or RunError. The second gives the bytes of a part, for a merge.
Results run(const Model& model, const RunOptions& options);
std::string run_part(const Model& model, const RunOptions& options);

}  // namespace clepsydra::rare
