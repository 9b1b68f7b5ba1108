#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

#include "clepsydra/clocks/ring.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// Draws every exponential clock again at each step, and takes the earliest of all (Gillespie 1976).
// It is the plain reference that the other samplers are tested against.
class FirstReaction {
 public:
  void reset(std::size_t clocks) { clocks_.assign(clocks, {}); }
  void grow(std::size_t clocks) {
    if (clocks > clocks_.size()) clocks_.resize(clocks);
  }

  void set_rate(ClockId id, double rate, double /*now*/, Random& /*random*/) { clocks_[id] = {.rate = rate}; }
  void set_deadline(ClockId id, double time, std::uint64_t rank) { clocks_[id] = {.deadline = time, .rank = rank}; }
  void disable(ClockId id, double /*now*/) { clocks_[id] = {}; }
  void fire(ClockId /*id*/) {}

  Ring next(double now, Random& random) {
    Ring due;
    std::uint64_t due_rank = 0;
    // Waits are compared before `now` is added, which could round very short ones to a tie.
    double shortest_wait = Ring::never;
    ClockId quickest = 0;
    for (ClockId id = 0; id < clocks_.size(); ++id) {
      const Clock& clock = clocks_[id];
      if (clock.rate > 0) {
        if (const double wait = random.exponential() / clock.rate; wait < shortest_wait) {
          shortest_wait = wait;
          quickest = id;
        }
      } else if (std::tie(clock.deadline, clock.rank) < std::tie(due.time, due_rank)) {
        due = {clock.deadline, id};
        due_rank = clock.rank;
      }
    }
    return now + shortest_wait < due.time ? Ring{now + shortest_wait, quickest} : due;
  }

 private:
  struct Clock {
    double rate = 0;
    double deadline = Ring::never;
    std::uint64_t rank = 0;
  };

  std::vector<Clock> clocks_;
};

}  // namespace clepsydra
