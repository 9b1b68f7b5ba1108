#pragma once

#include <cstddef>
#include <cstdint>

#include "clepsydra/clocks/sum_tree.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// Draws the time from the total rate, then the clock in proportion to its rate (Gillespie 1976), from a sum tree.
class Direct {
 public:
  void reset(std::size_t clocks) { rates_.reset(clocks); }
  void grow(std::size_t clocks) { rates_.grow(clocks); }

  void set_rate(ClockId id, double rate, double /*now*/, Random& /*random*/) { set_rate(id, rate); }
  void set_deadline(ClockId id, double time, std::uint64_t /*rank*/) {
    if (time < Ring::never) refuse_deadline(SamplerKind::direct);
    set_rate(id, 0);
  }
  void disable(ClockId id, double /*now*/) { set_rate(id, 0); }
  void fire(ClockId /*id*/) {}
  Ring next(double now, Random& random) const { return next_or({}, now, random); }

  void set_rate(ClockId id, double rate) { rates_.set(id, rate); }
  double rate(ClockId id) const { return rates_.weight(id); }

  // The next ring, or `other` if that comes no later.
  Ring next_or(Ring other, double now, Random& random) const {
    const double total = rates_.total();
    if (total == 0) return other;
    if (!(total < Ring::never)) refuse_total_rate();
    const double time = now + random.exponential() / total;
    return time < other.time ? Ring{time, rates_.pick(total * random.uniform())} : other;
  }

 private:
  SumTree rates_;
};

}  // namespace clepsydra
