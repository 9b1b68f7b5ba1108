// The highest value of each place and measure in a run, and the derivatives of that value.
#pragma once

#include "clepsydra/engines/fluid/integrator.hpp"
#include "clepsydra/engines/fluid/search.hpp"

namespace clepsydra::fluid {

// A level is a place or a measure, in that order.
class Peaks {
 public:
  // A peak that is higher by less than this share of the relative tolerance is within the solver's error.
  static constexpr double share_of_tolerance = 0.1;

  Peaks(const Net& net, std::size_t directions);

  // Forgets all before this time, which lies in the last step.
  void begin(Integrator& run, double time, std::span<const double> levels);

  // Call this after each step. It also settles the run, since a level may jump or turn there.
  void follow(Integrator& run);

  // In place of follow(), after steps that a Convoy has taken. Their highest values are `stride` apart.
  void take_over(const double* highest, std::size_t stride);

  const std::vector<double>& values() const { return values_; }
  double slope(std::size_t level, std::size_t direction) const { return slopes_[direction][level]; }

 private:
  // The levels on one side of a change of mode.
  struct Side {
    std::vector<double> levels, rates;
    std::vector<std::vector<double>> slopes;
  };

  void search_step(Integrator& run);
  void search_measures(Integrator& run, Interval times);
  void raise(Integrator& run, std::size_t level, Peak found);
  void read_slopes(Integrator& run, std::size_t level, double time);
  Side side(Integrator& run) const;
  void settle_with_slopes(Integrator& run);

  std::size_t places_;
  double from_ = 0, sampled_until_ = not_a_number;
  std::vector<double> values_, times_;
  std::vector<std::vector<double>> slopes_;      // by direction
  std::vector<std::array<double, 3>> measures_;  // at the start, middle and end of the step
  std::vector<double> measure_slopes_;
};

}  // namespace clepsydra::fluid
