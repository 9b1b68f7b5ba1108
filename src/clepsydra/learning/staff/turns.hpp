// A job as its pool's queue saw it. The steps that study a queue fill this in, one after another.
#pragma once

#include <utility>
#include <vector>

#include "clepsydra/learning/replay.hpp"
#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

// The jobs of one activity that come after one other. They wait on the outside world alike, or not at all.
using Stream = std::pair<ActivityId, ActivityId>;

// Its times are in seconds, and enabled <= ready <= queued <= start.
struct Turn {
  const Job* job = nullptr;
  const Stay* stay = nullptr;
  double enabled = 0;      // when the net allowed it
  double ready = 0;        // the same, or when the log says that it was scheduled
  bool has_ready = false;  // the log does not show since when the first job of a case was there
  double last_idle = 0;    // when, before its start, someone on duty last had no job of the log in hand
  bool is_direct = false;  // it joined the queue as soon as it was ready
  double queued = 0;       // when it joined the queue

  double start() const { return job->start; }
  ActivityId activity() const { return job->event->activity; }
  Stream stream() const { return {activity(), stay->source}; }
};

using Turns = std::vector<Turn>;  // by start, and then by readiness

}  // namespace clepsydra::learning
