// The formulas of each family whose values all have a chance of their own, in the form of continuous.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>

#include "clepsydra/random.hpp"
#include "clepsydra/random/special.hpp"

namespace clepsydra::family {

using special::infinity;

inline bool is_count(double x) { return x >= 0 && x < infinity && x == std::floor(x); }

// An index below `size`, with chances in proportion to weight(index). It is `size` for what they lack of `total`.
template <class Weight>
std::size_t pick_index(std::size_t size, Weight weight, double total, Random& random) {
  const double target = total * random.uniform();
  double sum = 0;
  std::size_t index = 0;
  while (index < size && (sum += weight(index)) <= target) ++index;
  return index;
}

// Listed values with their weights, or with equal weights when there are none.
struct Weighted {
  std::span<const double> values, weights;
  double total;

  double pick(Random& random) const {
    if (weights.empty()) return values[random.below(values.size())];
    return values[pick_index(
        values.size() - 1, [&](std::size_t i) { return weights[i]; }, total, random)];
  }

  // The mean of f(value).
  template <class Function>
  double average(Function f) const {
    double sum = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (const double weight = weights.empty() ? 1 : weights[i]; weight > 0) sum += weight * f(values[i]);
    }
    return sum / total;
  }
};

struct Fixed {
  static constexpr std::string_view name = "fixed";
  static constexpr int parameters = 1;
  static constexpr bool discrete = true;
  double value;

  double sample(Random& /*random*/) const { return value; }
  double mean() const { return value; }
  double variance() const { return 0; }
  std::optional<double> exponential_rate() const { return value == infinity ? std::optional(0.0) : std::nullopt; }
  double cumulative_hazard(double x) const { return x < value ? 0 : infinity; }
  double inverse_cumulative_hazard(double /*hazard*/) const { return value; }
  double log_density(double x) const { return x == value ? 0 : -infinity; }
};

struct Poisson {
  static constexpr std::string_view name = "poisson";
  static constexpr int parameters = 1;
  static constexpr bool discrete = true;
  double expected, chance_of_none;

  double sample(Random& random) const;
  double mean() const { return expected; }
  double variance() const { return expected; }
  double cumulative_hazard(double x) const { return special::poisson_hazard(expected, std::floor(x)); }
  double log_density(double x) const { return is_count(x) ? special::gamma_log_density(x + 1, expected) : -infinity; }
};

struct Binomial {
  static constexpr std::string_view name = "binomial";
  static constexpr int parameters = 2;
  static constexpr bool discrete = true;
  double n, p;

  double sample(Random& random) const;
  double mean() const { return n * p; }
  double variance() const { return n * p * (1 - p); }
  double cumulative_hazard(double x) const { return special::binomial_hazard(n, p, std::floor(x)); }
  double log_density(double x) const {
    return is_count(x) && x <= n ? special::beta_log_density(x + 1, n - x + 1, p) - std::log1p(n) : -infinity;
  }
};

struct Geometric {
  static constexpr std::string_view name = "geometric";
  static constexpr int parameters = 1;
  static constexpr bool discrete = true;
  double p, hazard_per_trial;

  double sample(Random& random) const { return inverse_cumulative_hazard(random.exponential()); }
  double mean() const { return 1 / p; }
  double variance() const { return (1 - p) / (p * p); }
  double cumulative_hazard(double x) const { return x < 1 ? 0 : std::floor(x) * hazard_per_trial; }
  double inverse_cumulative_hazard(double hazard) const {
    // The quotient may round to either side of a whole number.
    const double trials = std::max(std::round(hazard / hazard_per_trial), 1.0);
    return cumulative_hazard(trials) < hazard ? trials + 1 : trials;
  }
  double log_density(double x) const { return is_count(x - 1) ? std::log(p) - (x - 1) * hazard_per_trial : -infinity; }
};

struct Bernoulli {
  static constexpr std::string_view name = "bernoulli";
  static constexpr int parameters = 1;
  static constexpr bool discrete = true;
  double p;

  double sample(Random& random) const { return random.uniform() < p ? 1 : 0; }
  double mean() const { return p; }
  double variance() const { return p * (1 - p); }
  double cumulative_hazard(double x) const { return x < 0 ? 0 : x < 1 ? -std::log(p) : infinity; }
  double inverse_cumulative_hazard(double hazard) const { return hazard <= -std::log(p) ? 0 : 1; }
  double log_density(double x) const { return x == 1 ? std::log(p) : x == 0 ? std::log1p(-p) : -infinity; }
};

struct Choice {
  static constexpr std::string_view name = "choice";
  static constexpr bool discrete = true;
  Weighted values;

  double sample(Random& random) const { return values.pick(random); }
  double mean() const {
    return values.average([](double value) { return value; });
  }
  double variance() const {
    return values.average(
        [centre = mean()](double value) { return value == centre ? 0 : std::pow(value - centre, 2); });
  }
  double cumulative_hazard(double x) const {
    return -std::log(values.average([&](double value) { return value > x; }));
  }
  double log_density(double x) const {
    return std::log(values.average([&](double value) { return value == x; }));
  }
};

struct Empirical : Choice {
  static constexpr std::string_view name = "empirical";
};

}  // namespace clepsydra::family
