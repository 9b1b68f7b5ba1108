// A net that does in turn what the log does side by side times an activity from after it had begun.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/replay.hpp"

namespace clepsydra::learning {

// Adds a warning that names the activities whose delays come out much too short for that reason.
void warn_of_lost_overlap(const Observations& seen, const std::vector<std::string>& activities, Learned& learned);

}  // namespace clepsydra::learning
