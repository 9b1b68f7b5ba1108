// When the switches turn, and to what, by the rule of expr/instant.hpp.
#pragma once

#include <vector>

#include "clepsydra/engines/counts/time_slots.hpp"
#include "clepsydra/expr/instant.hpp"

namespace clepsydra::counts {

// The switches as they stand from one turn until the next.
struct Turn {
  std::size_t number = 0;
  double time = 0;
  Moment moment = Moment::at_instant;
  std::vector<double> values, ends;  // by switch
  double end = infinity;

  // Whether the next turn is the moment just after this one's instant.
  bool ends_just_after() const { return end == std::nextafter(time, infinity); }
};

// It belongs to one thread, and remembers the first turns where they are the same in every run.
class Timetable {
 public:
  // The slots must outlive it.
  Timetable(const TimeSlots& slots, double horizon)
      : slots_(slots), horizon_(horizon), is_common_(slots.reads_no_parameter()) {}

  // `values` has the parameters of the run.
  void start(Turn& turn, const double* values);
  void advance(Turn& turn, const double* values);

 private:
  void come_to(Turn& turn, double time, const double* values);

  const TimeSlots& slots_;
  double horizon_;
  bool is_common_;
  std::vector<Turn> known_;
};

// The recorder may look at every time before this one, when the next thing to happen is at `time` and may share its
// instant.
inline double start_of_instant(double time, bool is_just_after) {
  return time * (is_just_after ? 1 + instant_width : 1 - instant_width);
}

}  // namespace clepsydra::counts
