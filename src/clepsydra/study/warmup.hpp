#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// MSER (White 1997): how many leading values to drop so that the mean of the rest has the least standard error. It
// drops at most half.
std::size_t mser_truncation(std::span<const double> series);

// Sets the warm-up from pilot runs, and says so in `warnings`.
void choose_warmup(const Net& net, Settings& settings, std::vector<std::string>& warnings);

}  // namespace clepsydra
