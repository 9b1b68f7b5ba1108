// How many of a pool are on duty at each time of the week.
#pragma once

#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

// Fills in `levels` and `was_full` from the jobs and the occupancy. Work starts only in `hours`.
void find_shifts(const WorkingHours& hours, const LocalTime& clock, Pool& pool);

}  // namespace clepsydra::learning
