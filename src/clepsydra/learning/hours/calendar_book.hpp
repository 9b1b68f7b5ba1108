// The calendars of one log. Those who keep the same hours get the same calendar, also where their own events are too
// few to show it.
#pragma once

#include <vector>

#include "clepsydra/learning/hours/working_hours.hpp"

namespace clepsydra::learning {

class CalendarBook {
 public:
  // `work` holds times at which anyone worked, and gives the first calendar and the holidays. The clock must outlive
  // this.
  CalendarBook(const LocalTime& clock, std::vector<double> work);

  // The hours in which these things happen. A known calendar is taken unless their own is better by more than chance
  // would give, and by `slack` in log likelihood for each time.
  WorkingHours hours_of(std::vector<double> times, double slack = 0);
  // The same hours, closed on the holidays if these times keep them.
  WorkingHours with_holidays(const WorkingHours& hours, const std::vector<double>& times) const;

  const LocalTime& clock() const { return *clock_; }

 private:
  const LocalTime* clock_;
  std::vector<WorkingHours> known_;
  std::vector<std::int64_t> holidays_;
};

}  // namespace clepsydra::learning
