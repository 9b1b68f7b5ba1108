// Which of the jobs that wait for a pool it takes next.
#pragma once

#include "clepsydra/learning/staff/turns.hpp"

namespace clepsydra::learning {

// Sets `queue_order`, `priority` and `serves_longest_wait`, from the jobs that went straight into their queues.
void find_service_order(const Turns& turns, Pool& pool);

}  // namespace clepsydra::learning
