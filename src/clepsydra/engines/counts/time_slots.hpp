// The parts of formulas that read only time and parameters become slots, so that the rest reads no time.
//
// A part that moves in steps is a switch, whose slot holds its value. One that moves smoothly is a wave, with slots for
// its bounds over some window of time.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::counts {

struct Switch {
  Expr value;
  Slot slot = no_slot;
};

struct Wave {
  Expr value;
  Slot low = no_slot, high = no_slot, gap = no_slot;
};

// Of a formula, while time stays within the window of the waves.
struct Bounds {
  Expr low, high, gap;
};

class TimeSlots {
 public:
  TimeSlots() = default;
  // Its slots begin at `first`.
  TimeSlots(const Net& net, Slot first) : net_(&net), first_(first) {}

  // With switches in the place of what moves in steps.
  Expr lift(const Expr& expr);
  // Of a lifted formula. There are none where time and counts meet in a way that has no simple bound.
  std::optional<Bounds> bounds_of(const Expr& expr);

  const std::vector<Switch>& switches() const { return switches_; }
  const std::vector<Wave>& waves() const { return waves_; }
  Slot end() const { return first_ + static_cast<Slot>(is_never_negative_.size()); }
  bool has(Slot slot) const { return slot >= first_ && slot < end(); }
  // Then it is the same in every run.
  bool reads_no_parameter() const;

  // Whether the formula is surely a finite number, and whether that is also 0 or more.
  bool is_finite(const Expr& expr) const;
  bool is_never_negative(const Expr& expr) const;

 private:
  bool reads_only_time(const Expr& expr) const;
  Slot add_slots(const Expr& value, int count);
  Expr switch_for(const Expr& value);
  Bounds wave_for(const Expr& value);
  Expr as_choices(const Node& table);
  Bounds scaled(const Bounds& bounds, const Expr& factor) const;

  const Net* net_ = nullptr;
  Slot first_ = 0;
  std::vector<Switch> switches_;
  std::vector<Wave> waves_;
  std::vector<bool> is_never_negative_;  // by slot, from the first
};

}  // namespace clepsydra::counts
