// Searches along one step.
#pragma once

#include <array>
#include <functional>

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra::fluid {

using Curve = std::function<double(double time)>;

// For a curve that is above 0 at the start and not at the end: a time at which it has just reached 0.
double time_of_zero(const Curve& curve, Interval times);

// For a condition that holds at the end: the time from which it does.
double time_of_onset(const std::function<bool(double time)>& holds, Interval times);

// The time of a local maximum, to this many bits of the interval. A peak is flat, so its height gets twice as many.
inline constexpr int most_peak_bits = 20;
double time_of_peak(const Curve& curve, Interval times, int bits = most_peak_bits);

struct Peak {
  void raise(Peak other) { *this = other.value > value ? other : *this; }
  double time = 0, value = 0;
};

// The larger of `known` and the highest value of a curve that turns only a few times.
Peak highest(const Curve& curve, Interval times, double known, int bits);

// Whether a smooth curve with these values at three evenly spaced times may rise above `level` between them.
bool may_exceed(const std::array<double, 3>& values, double level);

}  // namespace clepsydra::fluid
