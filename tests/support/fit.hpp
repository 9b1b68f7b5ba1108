// Whether draws fit a law. A right sampler fails each check about once in ten thousand seeds.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace clepsydra::testing {

// The 99.99% point of Kolmogorov's law.
inline constexpr double kolmogorov_limit = 2.23;

// The Kolmogorov-Smirnov test against P(X <= x), which may have jumps.
template <class Below>
::testing::AssertionResult follows(std::vector<double> draws, Below below) {
  std::ranges::sort(draws);
  const auto count = static_cast<double>(draws.size());
  for (auto first = draws.begin(); first != draws.end();) {
    const auto last = std::upper_bound(first, draws.end(), *first);
    const double before = std::abs(below(std::nextafter(*first, -INFINITY)) - (first - draws.begin()) / count);
    const double after = std::isinf(*first) ? 0 : std::abs(below(*first) - (last - draws.begin()) / count);
    if (!(std::max(before, after) * std::sqrt(count) < kolmogorov_limit)) {
      return ::testing::AssertionFailure() << "off by " << std::max(before, after) << " at " << *first;
    }
    first = last;
  }
  return ::testing::AssertionResult(count > 0);
}

inline double unit_exponential(double x) { return x < 0 ? 0 : -std::expm1(-x); }

// Whether so many hits in so many trials are within four standard errors of this chance.
inline ::testing::AssertionResult has_chance(double hits, double trials, double chance) {
  return ::testing::AssertionResult(std::abs(hits / trials - chance) <= 4 * std::sqrt(chance * (1 - chance) / trials))
         << hits / trials << " against " << chance;
}

}  // namespace clepsydra::testing
