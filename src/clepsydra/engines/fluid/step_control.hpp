// The lengths of an explicit solver's steps, by the PI controller of Gustafsson (1991), and the signs of stiffness.
#pragma once

#include <bit>
#include <cmath>

#include "clepsydra/engines/fluid/ode.hpp"

namespace clepsydra::fluid {

// What an attempt at a step has found, in tolerances. It has two guesses at the state at its end, and the distances of
// their slopes and of themselves differ by about the largest eigenvalue (Hairer and Wanner 1996, IV.2).
struct StepFindings {
  double error = 0, slope_distance = 0, state_distance = 0;
};

// What the control must know of a method.
struct ExplicitMethod {
  double inverse_order = 0;  // the estimate of the error goes as the step's length to that order
  // A step of this many time constants is too long to follow a mode that still matters, so that mode has died away and
  // only holds the step back. It is about half of the stable region.
  double edge_of_stability = 0;
  std::size_t samples_of_a_measure = 2;  // in each step, in the search for its peak; an even number
};

class StepControl {
 public:
  explicit StepControl(const ExplicitMethod& method) : method_(&method) {}

  void reset() { *this = StepControl(*method_); }

  double time() const { return time_; }
  double next_length() const { return length_; }  // 0 before the first start
  // Whether stability, and not accuracy, has been limiting the steps.
  bool seems_stiff() const { return stiff_steps_ >= stiff_steps_to_convince; }
  bool is_nearly_stiff() const { return stiff_steps_ + 1 >= stiff_steps_to_convince; }

  void start(double time, double length) {
    time_ = time;
    length_ = length;
    log_last_error_ = log_least_error;
    growth_ = most_growth;
  }

  // Where the next attempt ends.
  double aim(double limit) const {
    const double length = std::max(length_, least_step(time_));
    return end_of_attempt(time_, length, limit);
  }

  // A step that was cut short by its limit says little about the next.
  void accept(double end, bool is_cut, const StepFindings& found) {
    const double length = end - time_;
    const double log_error = rough_log(std::max(found.error, 1e-20));
    const double exponent =
        memory_gain * method_->inverse_order * log_last_error_ - error_gain * method_->inverse_order * log_error;
    const double factor = safety * rough_power(exponent);
    length_ = std::max(length * std::min(factor, growth_), is_cut ? length_ : 0);
    log_last_error_ = std::max(log_error, log_least_error);
    growth_ = most_growth;
    time_ = end;
    if (is_cut) return;
    if (length * found.slope_distance > method_->edge_of_stability * found.state_distance) {
      ++stiff_steps_;
      easy_steps_ = 0;
    } else if (++easy_steps_ >= 6) {
      stiff_steps_ = 0;
    }
  }

  // Returns false when the step has shrunk to nothing.
  bool reject(double end, double error) {
    const double length = end - time_;
    if (std::min(length, length_) <= least_step(time_)) return false;
    const double factor = std::isnan(error) ? 0 : safety * rough_power(-method_->inverse_order * rough_log(error));
    length_ = length * std::max(most_shrinking, factor);
    growth_ = 1;
    return true;
  }

 private:
  static constexpr double safety = 0.9, error_gain = 0.85, memory_gain = 0.2, most_growth = 10, most_shrinking = 0.2;
  static constexpr double log_least_error = -13;
  static constexpr int stiff_steps_to_convince = 15;

  // Logarithms and powers to the base 2, read off the bits of a double. They are within 3%, which is enough for the
  // length of a step, and in a small net the exact ones would cost a tenth of that step.
  static constexpr double exponent_bias = 1023 - 0.043;
  static double rough_log(double x) {
    return static_cast<double>(std::bit_cast<std::int64_t>(x)) * 0x1p-52 - exponent_bias;
  }
  static double rough_power(double x) {
    return std::bit_cast<double>(static_cast<std::int64_t>((x + exponent_bias) * 0x1p52));
  }

  const ExplicitMethod* method_;
  double time_ = 0, length_ = 0, log_last_error_ = 0, growth_ = most_growth;
  int stiff_steps_ = 0, easy_steps_ = 0;
};

}  // namespace clepsydra::fluid
