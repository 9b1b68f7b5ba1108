// How much of the time from a job's start to its end was work, and how many people were at work at each moment.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

// When these jobs were started or resumed, which is when someone was surely on duty.
std::vector<double> times_of_taking_up(const EventLog& log, std::span<const Job> jobs);

// Fills in the hours of the pool's jobs, `work_goes_on`, `occupancy`, `same_instant` and `doubtful_team`.
void measure_work(const EventLog& log, const WorkingHours& hours, CalendarBook& calendars, Pool& pool);

}  // namespace clepsydra::learning
