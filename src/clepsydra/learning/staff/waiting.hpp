// This divides each stay at a pool's activity into a wait on the outside world, a wait in the queue, and the work. The
// first and the last become steps of the model, and the queue is left to the simulation.
#pragma once

#include <map>
#include <vector>

#include "clepsydra/learning/replay.hpp"
#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

// Step a is activity a. With pools, step a + the number of activities is the wait before it.
struct Steps {
  std::vector<std::vector<Stay>> stays;
  std::vector<WorkingHours> clocks;  // in which the hours of each step's stays are counted
};

struct Waiting {
  struct EarlyArrival {
    double time = 0;
    bool is_logged = false;  // the job was scheduled then; otherwise the time is inferred
  };

  double hours = 0, in_queues = 0;
  // By case index, where a case was there before its first job started: since when.
  std::map<std::uint32_t, EarlyArrival> early_arrivals;
};

struct WaitingOptions {
  double now = 0;             // when the log was cut
  bool allows_duties = true;  // otherwise no wait beside idle staff is put down to other duties
};

// Also finds each pool's order of service and its other duties.
Waiting separate_waiting(const EventLog& log, CalendarBook calendars, const WaitingOptions& options,
                         std::vector<Pool>& pools, Steps& steps, Random& random);

}  // namespace clepsydra::learning
