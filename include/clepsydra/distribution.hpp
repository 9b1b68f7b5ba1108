#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "clepsydra/random.hpp"

namespace clepsydra {

// The time until a Markov chain leaves its n phases.
struct PhaseType {
  std::vector<double> start;      // what these n chances lack of 1 is the chance of the time 0
  std::vector<double> generator;  // n by n, row after row; what a row's sum lacks of 0 is that phase's rate of leaving
};

// The base of a caller's own distribution. The members mean what Distribution's do, and may be called from several
// threads at once. One that is needed and not overridden throws ModelError.
class CustomDistribution {
 public:
  virtual ~CustomDistribution() = default;

  virtual double sample(Random& random) const = 0;
  virtual std::string_view name() const { return "custom"; }
  virtual bool is_discrete() const { return false; }
  virtual double mean() const;
  virtual double variance() const;
  virtual double cumulative_hazard(double x) const;
  virtual double inverse_cumulative_hazard(double hazard) const;  // searches cumulative_hazard unless overridden
  virtual double log_density(double x) const;
};

// The law of a random number X. Immutable and cheap to copy.
//
// A factory throws ModelError on a bad argument. Arguments that leave nothing to chance give `fixed`:
// exponential(0) is fixed(inf), and normal(3, 0) is fixed(3).
class Distribution {
 public:
  // parameters() returns the arguments of these factories, in order, with lists laid end to end.
  static Distribution fixed(double value);
  static Distribution exponential(double rate);
  static Distribution uniform(double min, double max);
  static Distribution triangular(double min, double mode, double max);
  static Distribution normal(double mean, double sd);
  static Distribution lognormal(double mu, double sigma);
  static Distribution gamma(double shape, double scale);
  static Distribution weibull(double shape, double scale);
  static Distribution loglogistic(double shape, double scale);
  static Distribution pareto(double shape, double scale);
  static Distribution beta(double a, double b);
  static Distribution gompertz(double shape, double rate);
  static Distribution hyperexponential(const std::vector<double>& rates, const std::vector<double>& weights);
  static Distribution phase_type(const std::vector<double>& start, const std::vector<double>& generator);
  static Distribution poisson(double mean);
  static Distribution binomial(double n, double p);
  static Distribution geometric(double p);
  static Distribution bernoulli(double p);
  static Distribution choice(const std::vector<double>& values, const std::vector<double>& weights);
  static Distribution empirical(const std::vector<double>& values);
  static Distribution custom(std::shared_ptr<const CustomDistribution> own);

  // Other ways to ask for the families above. Erlang is a gamma, and a choice with no weights is empirical.
  static Distribution exponential_with_mean(double mean);
  static Distribution lognormal_with_mean(double mean, double sd);
  static Distribution gamma_with_rate(double shape, double rate);
  static Distribution gamma_with_mean(double shape, double mean);
  static Distribution erlang(double k, double rate);
  static Distribution erlang_with_mean(double k, double mean);
  static Distribution weibull_with_mean(double shape, double mean);
  static Distribution choice(const std::vector<double>& values) { return empirical(values); }

  // fixed(0).
  Distribution() = default;

  double sample(Random& random) const;

  // A draw given X >= age. It is `age` itself when X cannot be so large.
  double sample_surviving(double age, Random& random) const;

  std::string_view name() const;
  std::span<const double> parameters() const;

  // A moment that diverges is inf.
  double mean() const;
  double variance() const;

  // Whether every value that X takes has a chance of its own.
  bool is_discrete() const;

  // Whether a value below 0 is within the family's range. A custom distribution is taken to have none.
  bool can_be_negative() const;

  // Set when X is exactly exponential, whatever its family. It is 0 for fixed(inf).
  std::optional<double> exponential_rate() const;

  // Set for an exponential, a gamma of whole shape up to 1000, a hyperexponential and a phase type.
  std::optional<PhaseType> phases() const;

  // -log P(X > x).
  double cumulative_hazard(double x) const;
  double log_survival(double x) const { return -cumulative_hazard(x); }

  // The least x whose cumulative hazard reaches `hazard`; inf when there is none.
  double inverse_cumulative_hazard(double hazard) const;

  // The log of the density, or of the mass where x has a chance of its own.
  double log_density(double x) const;

 private:
  friend class ListedDistribution;
  enum class Family : std::uint8_t;

  Distribution(Family family, const std::array<double, 4>& numbers, std::span<const double> list = {})
      : family_(family), numbers_(numbers), list_(list) {}

  // Calls `action` with the struct that holds this family's formulas.
  template <class Action>
  auto visit(Action action) const;

  Family family_{};
  std::array<double, 4> numbers_{};    // the parameters, then constants worked out from them
  std::span<const double> list_;       // the parameters, where they are lists
  std::shared_ptr<const void> owned_;  // what list_ views, or the CustomDistribution
};

}  // namespace clepsydra
