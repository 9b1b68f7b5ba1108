#pragma once

#include <cstddef>
#include <cstdint>

#include "clepsydra/clocks/first_to_fire.hpp"

namespace clepsydra {

// The unused part of an exponential draw is still exponential, so a clock keeps it through changes of rate and while
// it is disabled, and costs one random number for each firing (Gibson and Bruck 2000).
class NextReaction {
 public:
  void reset(std::size_t clocks) {
    clocks_.reset(clocks);
    unspent_.assign(clocks, 0);
  }
  void grow(std::size_t clocks) {
    clocks_.grow(clocks);
    if (clocks > unspent_.size()) unspent_.resize(clocks);
  }

  void set_rate(ClockId id, double rate, double now, Random& random) {
    if (rate == 0) return disable(id, now);
    spend(id, now);
    clocks_.set_drawn(id, rate, now + unspent(id, random) / rate);
  }
  void set_deadline(ClockId id, double time, std::uint64_t rank) {
    if (clocks_.rate(id) > 0) unspent_[id] = 0;
    clocks_.set_deadline(id, time, rank);
  }
  void disable(ClockId id, double now) {
    spend(id, now);
    clocks_.disable(id, now);
  }
  void fire(ClockId id) { unspent_[id] = 0; }
  Ring next(double now, Random& random) { return clocks_.next(now, random); }

  // The cumulative hazard that a disabled clock has still to use up, drawn now if it has none.
  double unspent(ClockId id, Random& random) {
    if (!(unspent_[id] > 0 && unspent_[id] < Ring::never)) unspent_[id] = random.exponential();
    return unspent_[id];
  }

  // Uses up some of it, for a caller that turns hazard into deadlines by itself.
  void spend_hazard(ClockId id, double hazard) { unspent_[id] -= hazard; }

 private:
  void spend(ClockId id, double now) {
    if (clocks_.rate(id) > 0 && unspent_[id] > 0) unspent_[id] = (clocks_.time(id) - now) * clocks_.rate(id);
  }

  FirstToFire clocks_;
  LargeVector<double> unspent_;  // as of the clock's last change; not above 0 once the draw is spent
};

}  // namespace clepsydra
