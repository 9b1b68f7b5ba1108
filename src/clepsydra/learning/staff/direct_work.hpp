// Work that waits while staff seem idle is either not there yet, or they are busy with what the log does not show. This
// tells the two apart.
#pragma once

#include <set>

#include "clepsydra/learning/staff/turns.hpp"

namespace clepsydra::learning {

// Sets `last_idle` and `is_direct`, and returns the streams that are direct. Without `allows_duties`, staff who seem
// idle are taken to be so.
std::set<Stream> find_direct_work(const Pool& pool, bool allows_duties, Turns& turns);

}  // namespace clepsydra::learning
