// One leap: how long it may be, and how often each reaction fires in it.
//
// A reaction that would change a small count is critical, and fires singly (Cao, Gillespie and Petzold 2006). Each of
// the others fires a Poisson number of times, and that number is corrected for how the leap itself moves the rates, by
// the trapezoidal rule (Cao and Petzold 2005). Where some mode is faster than the step, the correction is implicit, so
// that fast reactions act as a flow. That rule keeps the spread at an equilibrium right at any step, but does not renew
// the fast modes. So long steps alternate with a climb from short ones (Rathinam, Petzold, Cao and Gillespie 2003).
#pragma once

#include "clepsydra/engines/adaptive/linearisation.hpp"
#include "clepsydra/engines/adaptive/model.hpp"

namespace clepsydra::adaptive {

class Leaper {
 public:
  struct Leap {
    double length = 0;
    bool ends_in_critical_firing = false;
  };

  // The model must outlive it.
  Leaper(const LeapModel& model, double tolerance);

  // `values` has the parameters of the run.
  void start(std::span<const double> values);
  // These say that something other than a leap has changed the rates, which may have set off a fast mode.
  void note_critical_firing() { proposal_ = std::min(proposal_, first_rung_ / fastest_rate_); }
  void note_turn() {
    proposal_ = 0;
    matrix_.forget();
  }

  // From this marking, on which the tape has been run. It is empty where single firings would cost less.
  std::optional<Leap> leap(std::span<const double> values, double longest, Random& random);

  // These two are by channel, and of the last leap.
  std::span<const double> firings() const { return firings_; }
  bool is_critical(std::size_t channel) const { return is_critical_[channel] != 0; }

 private:
  // A leap costs about as much as this many single firings.
  static constexpr double least_firings = 6;

  bool find_critical(std::span<const double> values);
  void linearise(std::span<const double> values);
  void respond(std::span<const double> firings, std::span<double> response);
  double slope_times(std::size_t channel, std::span<const double> change) const;
  void predict_counts(double step);
  void predict_rates(std::span<const double> values);
  double error_of(std::span<const double> values, double step);
  double error_of_counts(double step);
  bool crosses_a_threshold() const;
  bool is_worth_it(double step) const { return leaping_rate_ * std::min(step, 1 / critical_rate_) >= least_firings; }
  std::optional<double> accurate_step(std::span<const double> values, double longest);
  double time_of_critical_firing(double step, Random& random) const;
  bool draw_firings(std::span<const double> values, double step, Random& random);

  const LeapModel& model_;
  double tolerance_;
  double first_rung_;    // the first step of a climb, in times of the fastest mode
  double proposal_ = 0;  // for the next step; 0 begins a climb

  // These are by species.
  std::vector<double> counts_, sizes_, noise_, largest_jump_, drift_, response_;
  // These are by channel.
  std::vector<double> rates_, end_rates_, residuals_, firings_, forcing_;
  std::vector<std::uint8_t> is_critical_;
  double leaping_rate_ = 0, critical_rate_ = 0, fastest_rate_ = 0;

  Linearisation matrix_;
  bool is_implicit_ = false;
  std::vector<double> predicted_, slopes_;  // the values of the two tapes
};

}  // namespace clepsydra::adaptive
