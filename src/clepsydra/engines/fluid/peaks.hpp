// The highest value of each place and measure in a run, and the derivatives of that value.
#pragma once

#include "clepsydra/engines/fluid/integrator.hpp"
#include "clepsydra/engines/fluid/search.hpp"

namespace clepsydra::fluid {

// A level is a place or a measure, in that order.
class Peaks {
 public:
  Peaks(const Net& net, std::size_t directions);

  // Forgets all before this time, which lies in the last step.
  void begin(Integrator& run, double time, std::span<const double> levels);

  // Call this after each step. It also settles the run, since a level may jump or turn there.
  void follow(Integrator& run);

  // In place of follow(), for a step that a Convoy has taken. Returns false if a peak may lie within it. `measures` has
  // each one's value halfway and at the end.
  bool passes_quietly(const Integrator& run, const StepEnds& step, double end, const double* measures);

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
