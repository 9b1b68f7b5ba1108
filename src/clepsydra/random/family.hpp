// What the files that build a Distribution share with the one that reads it.
#pragma once

#include <span>

#include "clepsydra/distribution.hpp"

namespace clepsydra {

enum class Distribution::Family : std::uint8_t {
  fixed,
  exponential,
  uniform,
  triangular,
  normal,
  lognormal,
  gamma,
  weibull,
  loglogistic,
  pareto,
  beta,
  gompertz,
  hyperexponential,
  phase_type,
  poisson,
  binomial,
  geometric,
  bernoulli,
  choice,
  empirical,
  custom,
};

// The families whose parameters are lists, laid end to end. Each result only views them, so that one draw costs no
// allocation.
class ListedDistribution {
 public:
  static Distribution hyperexponential(std::span<const double> lists);
  static Distribution phase_type(std::span<const double> lists);
  static Distribution choice(std::span<const double> lists);
  static Distribution empirical(std::span<const double> values);

  // The same distribution, with a copy of the lists of its own.
  static Distribution owning(Distribution view);
};

}  // namespace clepsydra
