// When each job joined its queue, where the log does not say: after a wait on the outside world, or as the first of its
// case.
#pragma once

#include <map>

#include "clepsydra/learning/staff/turns.hpp"

namespace clepsydra::learning {

// Sets `queued`. Returns, for each activity, the hours in which its wait on the outside world runs.
std::map<ActivityId, WorkingHours> infer_queue_times(const Pool& pool, CalendarBook& calendars, Turns& turns,
                                                     Random& random);

}  // namespace clepsydra::learning
