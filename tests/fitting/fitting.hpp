// Short ways to fit a model to a table.
#pragma once

#include <fmt/format.h>

#include "clepsydra/fit.hpp"
#include "engines/markov/nets.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {

inline Fit fit_to(const Model& model, const std::string& table, std::vector<Unknown> free, FitOptions options = {}) {
  const ScratchFolder folder;
  options.free = std::move(free);
  return fit(model, folder.write("data.csv", table), options);
}

inline bool holds(const FittedParameter& parameter, double truth) {
  return parameter.ci95[0] <= truth && truth <= parameter.ci95[1];
}

// Whether the truth is within twice the interval, which is about four standard errors, and the interval's width is
// below `resolution` times it.
inline ::testing::AssertionResult recovers(const FittedParameter& parameter, double truth, double resolution = 0.2) {
  const auto [low, high] = parameter.ci95;
  const bool is_near =
      std::abs(truth - parameter.value) <= 2 * std::abs((truth < parameter.value ? low : high) - parameter.value);
  return ::testing::AssertionResult(is_near && high - low < resolution * std::abs(truth))
         << fmt::format("{} is {} ({} to {}) against {}", parameter.name, parameter.value, low, high, truth);
}

inline auto warns(const std::string& words) { return ::testing::Contains(::testing::HasSubstr(words)); }

}  // namespace clepsydra::testing
