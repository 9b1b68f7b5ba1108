// Holds each smooth function of time at its mean over a window, in which it changes by less than the tolerance.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/engines/counts/time_slots.hpp"

namespace clepsydra::adaptive {

class WaveSteps {
 public:
  // The slots must outlive it.
  WaveSteps(const counts::TimeSlots& slots, double horizon, double tolerance)
      : waves_(slots.waves()), horizon_(horizon), tolerance_(tolerance) {}

  // Each opens a window, sets the slots of the waves in `values`, and gives the window's end.
  double start(std::span<double> values);
  double open_at(double time, std::span<double> values);

 private:
  const std::vector<counts::Wave>& waves_;
  double horizon_;
  double tolerance_;
  double width_ = 0;
  std::vector<double> least_sizes_;  // by wave: so that one that passes through 0 needs no endless windows
};

}  // namespace clepsydra::adaptive
