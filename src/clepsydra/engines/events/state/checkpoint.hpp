// A run at a tangible marking, kept so that it can go on from there many times.
//
// It holds only what decides the run's future. The random streams and the statistics stay with the run, so each return
// takes fresh numbers, and the count of firings goes on. Its storage is used again, so a return allocates nothing.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

class Checkpoint {
 public:
  explicit Checkpoint(const Run& run);

  void save(const Run& run);
  // The run must be at a tangible marking too. Its clocks come back with their old draws.
  void restore(Run& run) const;

  // Roughly the memory that one would take.
  static double bytes_for(const Run& run);

 private:
  Run kept_;
  bool has_alarms_;  // Without them the timeline never changes.
};

}  // namespace clepsydra::events
