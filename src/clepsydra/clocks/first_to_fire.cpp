#include "clepsydra/clocks/first_to_fire.hpp"

namespace clepsydra {

// Waits too short to change `now` all round to the same time, and the heap would then favour the lowest id whatever
// the rates. Exponential clocks have no memory, so those that tie can draw again and compare the waits themselves.
Ring FirstToFire::race_again(double now, Random& random) {
  tied_.clear();
  for (Ring ring = heap_.top(); ring.time == now && rates_[ring.clock] > 0; ring = heap_.top()) {
    tied_.push_back(ring.clock);
    heap_.remove(ring.clock);
  }
  double shortest_wait = Ring::never;
  ClockId quickest = 0;
  for (const ClockId id : tied_) {
    const double wait = random.exponential() / rates_[id];
    set_drawn(id, rates_[id], now + wait);
    if (wait < shortest_wait) {
      shortest_wait = wait;
      quickest = id;
    }
  }
  return now + shortest_wait == now ? Ring{now, quickest} : heap_.top();
}

}  // namespace clepsydra
