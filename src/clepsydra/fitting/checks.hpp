// The checks of options that every kind of fit has. They throw ModelError.
#pragma once

#include "clepsydra/fit.hpp"

namespace clepsydra::fitting {

void require_valid_search(const FitOptions& options, std::uint64_t fewest_starts);

void require_bounds(const std::string& name, double low, double high, bool is_logarithmic);

}  // namespace clepsydra::fitting
