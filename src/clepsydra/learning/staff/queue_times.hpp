// When each job joined its queue, where the log does not say: after a wait on the outside world, or as the first of its
// case.
#pragma once

#include <set>

#include "clepsydra/learning/staff/turns.hpp"

namespace clepsydra::learning {

// Sets `queued`. Returns the activities whose outside wait stands still while the pool is off duty.
std::set<ActivityId> infer_queue_times(const Pool& pool, Turns& turns, Random& random);

}  // namespace clepsydra::learning
