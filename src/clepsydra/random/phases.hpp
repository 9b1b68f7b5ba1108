// The formulas of the families that are made of exponential phases, in the form of continuous.hpp.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "clepsydra/distribution.hpp"
#include "clepsydra/random/discrete.hpp"

namespace clepsydra::family {

// A rate may be 0 or inf, which gives the value inf or 0 a chance of its own.
struct Hyperexponential {
  static constexpr std::string_view name = "hyperexponential";
  Weighted rates;

  double sample(Random& random) const;
  double mean() const;
  double variance() const;
  std::optional<double> exponential_rate() const;
  std::optional<PhaseType> phases() const;
  double cumulative_hazard(double x) const;
  double log_density(double x) const;
};

struct Phases {
  static constexpr std::string_view name = "phase_type";
  // A sum that misses 0 or 1 by less than this share was meant to reach it.
  static constexpr double rounding = 1e-12;
  std::span<const double> start, generator;

  std::size_t size() const { return start.size(); }
  double rate(std::size_t from, std::size_t to) const { return generator[from * size() + to]; }
  double exit_rate(std::size_t phase) const;
  double chance_of_zero() const;

  double sample(Random& random) const;
  double mean() const;
  double variance() const;
  std::optional<double> exponential_rate() const;
  std::optional<PhaseType> phases() const;
  double cumulative_hazard(double x) const;
  double log_density(double x) const;
};

// `count` phases in a row, each left at this rate.
PhaseType phases_in_series(std::size_t count, double rate);

}  // namespace clepsydra::family
