// Keeps the steps from passing over what happens with t alone.
#pragma once

#include "clepsydra/engines/fluid/system.hpp"
#include "clepsydra/expr/instant.hpp"

namespace clepsydra::fluid {

// `values` is the array in which the system's tapes work.
class Timetable {
 public:
  Timetable(const System& system, double horizon);

  // Makes update() look again at all schedules, or at those that read a slot.
  void forget(bool all);

  // Sets the slots of the schedules that are due.
  void update(double time, double* values);

  // Asks for a change of mode at this time too, unless update() comes first.
  void call_at(double time) { next_change_ = std::min(next_change_, time); }

  double next_change() const { return next_change_; }

  // The end of a step from times.low, at times.high at most, that holds no pulse which its two ends do not show.
  double end_before_pulse(Interval times, const double* values, double negligible);

 private:
  const System* system_;
  double horizon_, next_change_ = infinity;
  std::vector<double> due_;
  // By pulse: it is known to hide nothing before this time.
  std::vector<double> clear_until_;
  std::vector<bool> reads_states_;
  double now_ = 0;
  Moment moment_ = Moment::at_instant;
};

}  // namespace clepsydra::fluid
