#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "clepsydra/clocks/deadline_heap.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// Draws a clock's time when its rate is set, and keeps all the times in a heap.
class FirstToFire {
 public:
  void reset(std::size_t clocks) {
    heap_.reset(clocks);
    rates_.assign(clocks, 0);
  }
  void grow(std::size_t clocks) {
    heap_.grow(clocks);
    if (clocks > rates_.size()) rates_.resize(clocks);
  }

  void set_rate(ClockId id, double rate, double now, Random& random) {
    set_drawn(id, rate, rate > 0 ? now + random.exponential() / rate : Ring::never);
  }
  void set_deadline(ClockId id, double time, std::uint64_t rank) { set(id, 0, time, rank); }
  void disable(ClockId id, double /*now*/) {
    rates_[id] = 0;
    heap_.remove(id);
  }
  void fire(ClockId /*id*/) {}

  Ring next(double now, Random& random) {
    const Ring ring = heap_.top();
    if (ring.time == now && rates_[ring.clock] > 0) [[unlikely]]
      return race_again(now, random);
    return ring;
  }

  // At one instant an exponential clock rings after any deadline.
  static constexpr std::uint64_t last_rank = ~std::uint64_t{0};

  // A clock whose time the caller has drawn. The rate is 0 unless it is exponential.
  void set(ClockId id, double rate, double time, std::uint64_t rank) {
    rates_[id] = rate;
    heap_.set(id, time, rank);
  }
  void set_drawn(ClockId id, double rate, double time) { set(id, rate, time, last_rank); }
  // Gives a clock that was set a new time, and keeps its rate and rank.
  void move(ClockId id, double time) { heap_.move(id, time); }

  Ring top() const { return heap_.top(); }
  ClockId successor_of(ClockId id) const { return heap_.successor_of(id); }
  double rate(ClockId id) const { return rates_[id]; }
  double time(ClockId id) const { return heap_.time(id); }

 private:
  Ring race_again(double now, Random& random);

  DeadlineHeap heap_;
  LargeVector<double> rates_;  // 0 for a clock that is not exponential
  std::vector<ClockId> tied_;
};

}  // namespace clepsydra
