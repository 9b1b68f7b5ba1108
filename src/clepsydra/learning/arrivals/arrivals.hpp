// This learns when cases begin: at booked times, or in a stream whose rate follows the hours.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clepsydra/learning/arrivals/booked_slots.hpp"
#include "clepsydra/learning/learned_delay.hpp"

namespace clepsydra::learning {

struct Arrivals {
  // A factor of the rate that steps with the wall clock.
  struct Cycle {
    std::string name, argument;
    std::vector<double> edges, factors;
  };
  // Its rate is `rate` times `scale` and the cycles while its hours are open.
  struct Flow {
    WorkingHours hours;
    double scale = 1;
    std::vector<Cycle> cycles;
    std::optional<LearnedDelay> gaps;  // where they are not exponential, in the time that runs at that rate
  };

  double rate = 1;            // of all cases, for an hour of a whole week with no holiday
  double relative_error = 1;  // its standard error, over itself
  std::vector<BookedSlots> slots;
  std::optional<Flow> flow = Flow();  // of the cases that are not booked
};

Arrivals fit_arrivals(std::vector<Arrival> cases, CalendarBook& calendars);
Arrivals constant_arrivals(const std::vector<Arrival>& cases);

}  // namespace clepsydra::learning
