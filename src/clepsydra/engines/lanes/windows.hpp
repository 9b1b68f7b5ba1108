// The windows of time over which waves are bounded, for thinning (Lewis and Shedler 1979).
//
// The horizon is halved again and again. A run moves to narrower windows while its draws often fall between the bounds,
// and to wider ones while they do not. That depends on its own past alone, so it is the same in any batch.
#pragma once

#include <vector>

#include "clepsydra/engines/counts/time_slots.hpp"
#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra {

struct Window {
  int depth = 0;  // how many times the horizon was halved
  std::uint64_t index = 0;
  int doubts = 0;  // the draws that fell between its bounds
};

// It belongs to one thread, and remembers the bounds of wide windows where they are the same in every run.
class Windows {
 public:
  static constexpr int deepest = 48;

  // The slots must outlive it.
  Windows(const counts::TimeSlots& slots, double horizon)
      : slots_(slots), horizon_(horizon), is_common_(slots.reads_no_parameter()) {}

  // The last window has no end.
  double end_of(const Window& window) const;
  static Window after(const Window& window);
  Window half_with(const Window& window, double time) const;

  // By wave. `values` has the parameters of the run. They hold until the next call.
  std::span<const Interval> bounds_in(const Window& window, const double* values);

 private:
  double edge(int depth, std::uint64_t index) const {
    return horizon_ * std::ldexp(static_cast<double>(index), -depth);
  }

  const counts::TimeSlots& slots_;
  double horizon_;
  bool is_common_;
  std::vector<std::vector<Interval>> known_;  // by 2^depth + index
  std::vector<Interval> latest_;
};

}  // namespace clepsydra
