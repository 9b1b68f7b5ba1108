// The flow of the continuous transitions of a hybrid net, between the firings of the discrete ones.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

namespace fluid {
class Integrator;
class System;
}  // namespace fluid

// A threshold at which a continuous transition switches, seen from some comparison that has the same boundary.
struct Threshold {
  std::uint32_t index = 0;
  // This is negative while the comparison has its sides the other way round. It reads only slots that the flow reads.
  Expr orientation = 1.0;
};

// Immutable, and shared by all threads. The net must outlive it.
class CoursePlan {
 public:
  // Refuses by name, with a ModelError, what a continuous transition cannot do.
  CoursePlan(const Net& net, const Settings& settings);

  // The slots that flow, sorted: the places that continuous transitions change, and the `fired` slots of those
  // transitions.
  const std::vector<Slot>& flowing() const { return flowing_; }

  // Every slot whose discrete change calls for a restart, sorted. The flowing ones are among them.
  const std::vector<Slot>& reads() const { return reads_; }

  // The threshold on which the two sides are equal, if their difference is a multiple of that of its own sides.
  std::optional<Threshold> threshold_between(const Expr& left, const Expr& right) const;

  const std::vector<std::string>& warnings() const;

 private:
  friend class Course;
  std::shared_ptr<const fluid::System> system_;
  RunOptions options_;
  double until_;
  std::vector<Slot> flowing_, reads_;
};

// One thread's run. It always has a current step, which has no length after begin() and restart(). The plan must
// outlive it. A flow that blows up or is NaN throws RunError.
class Course {
 public:
  explicit Course(const CoursePlan& plan);
  Course(const Course& other);
  Course& operator=(const Course& other);
  ~Course();

  // Starts a run at time 0. `values` has every slot of the net.
  void begin(std::span<const double> values);

  // Drops the current step from `time` on, which must lie within it, and goes on from these values. The flowing slots
  // are read from `values` too, so write amount(slot, time) there before the firing changes them.
  void restart(double time, std::span<const double> values);

  // Takes the next step and returns its end: the horizon (Settings::until at most) or earlier. A step also ends where a
  // guard, inhibitor or capacity of a continuous transition switches. When nothing flows, it returns the horizon.
  double step(double horizon);

  double step_start() const;
  double step_end() const;

  // The rest is for times within the current step, both ends included.

  // Of a flowing slot. It is below 0 only where a `flow` can take it there, or it was given so.
  double amount(Slot slot, double time) const;

  // Encloses what amount() returns at every time in `times`, and is that value itself for a single time.
  Interval amount_between(Slot slot, Interval times) const;

  // The highest amount, to the solver's accuracy.
  double peak(Slot slot, Interval times) const;

  // Sums from time 0, across restarts: of a flowing place, and of a continuous transition. Busy time and server time
  // are 0 for one that has no utilisation.
  double area(PlaceId place, double time) const;
  double firings(TransitionId transition, double time) const;
  double busy_time(TransitionId transition, double time) const;
  double server_time(TransitionId transition, double time) const;

  // The sign of left - right while the flow rests on the threshold, and otherwise nothing. A flow that goes on at the
  // threshold itself, as under `X >= 100`, rests just past it.
  std::optional<int> resting_side(const Threshold& threshold) const;

  bool is_stiff() const;  // whether this run has gone over to an implicit solver

 private:
  struct Run;
  std::unique_ptr<Run> run_;
};

}  // namespace clepsydra
