// From an objective to values, intervals, and what the data leave open.
#pragma once

#include "clepsydra/fit.hpp"
#include "clepsydra/fitting/search.hpp"

namespace clepsydra::fitting {

inline constexpr std::uint64_t usual_starts = 12;

// Fills in the objective's own parameters in `found`, which must list them, and returns the minimum. It heeds the
// `seed` and the `intervals` of `found`. Returns at once, with nothing filled in, when that is `impossible`.
Point estimate(Objective& objective, std::uint64_t starts, Fit& found);

}  // namespace clepsydra::fitting
