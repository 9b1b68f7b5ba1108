// Cases that come at set times of the day: appointments, a daily delivery, a nightly batch.
#pragma once

#include <vector>

#include "clepsydra/learning/hours/calendar_book.hpp"

namespace clepsydra::learning {

// The start of a case, in seconds.
struct Arrival {
  double seen = 0;  // its first timestamp
  double came = 0;  // earlier, where its first job had to queue
};

// Slots that bring about as many cases each.
struct BookedSlots {
  WorkingHours minutes;                // open for the first minute of each
  std::vector<double> counts, shares;  // the distribution of the number of cases
  double cases_a_week = 0;
};

// Takes the booked cases out of the list, which is sorted by `seen`.
std::vector<BookedSlots> take_booked_slots(std::vector<Arrival>& cases, const CalendarBook& calendars);

}  // namespace clepsydra::learning
