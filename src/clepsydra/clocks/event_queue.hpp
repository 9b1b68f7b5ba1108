// The clocks whose times are known, soonest first.
//
// Up to about a hundred are quickest in a sorted array. When there are more they all move to a heap, until the next
// reset. The order is the same in both: by time, and then by rank. A clock whose time is infinite is never in the
// queue.
//
// An entry of the array is one number: the time, with the id in place of its last bits. So a minimum and a maximum sort
// two entries. Entries whose leading bits agree are in no order, and top() looks at their exact times and ranks.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>

#include "clepsydra/clocks/deadline_heap.hpp"

namespace clepsydra {

class EventQueue {
 public:
  static constexpr std::size_t most_in_array = 128;

  // Makes the ids below `clocks` ready, with none in the queue.
  void reset(std::size_t clocks);
  void grow(std::size_t clocks);

  // A clock keeps its rank until it is given another, which may be done only while it is not in the queue.
  void set_rank(ClockId id, Rank rank) { ranks_[id] = rank; }
  const Rank& rank(ClockId id) const { return ranks_[id]; }

  // The clock must not be in the queue.
  void insert(ClockId id, double time) {
    assert(!contains(id));
    assert(!std::signbit(time));
    if (size_ >= most_in_array || !(time < Ring::never)) [[unlikely]]
      return insert_in_heap(id, time);
    times_[id] = time;
    std::size_t hole = ++size_;
    Entry held = entry_of(id, time);
    // How many entries make way is as good as random, so the first few are sorted with no branch on it. Each step
    // fills the hole with the sooner of two entries, and holds on to the later.
#pragma GCC unroll 4
    for (std::size_t step = 0; step < branchless_steps; ++step) {
      const Entry next = at(hole - 1);
      at(hole) = std::min(next, held);
      held = std::max(next, held);
      --hole;
    }
    for (; at(hole - 1) < held; --hole) at(hole) = at(hole - 1);
    at(hole) = held;
  }

  // The clock need not be in the queue.
  void erase(ClockId id);
  bool contains(ClockId id) const;

  // Its time is `never` when the queue is empty.
  Ring top() {
    if (is_heap()) [[unlikely]]
      return top_of_heap();
    if (size_ == 0) return {};
    if (is_close(size_)) [[unlikely]]
      std::swap(at(size_), at(soonest_up_to(size_)));
    return ring_at(size_);
  }

  // Takes out the clock that top() gave.
  void pop(ClockId id) {
    assert(top().clock == id);
    if (is_heap()) [[unlikely]] {
      popped_ = id;
      return;
    }
    --size_;
  }

  // Whether the top is after `now`, and ahead of `limit` and of every other clock by this tiny share of its time. It
  // may say no though all that holds. If it says yes, pop_alone() may take the top.
  bool is_top_alone(double now, double limit, double margin) const {
    if (size_ - 1 >= most_in_array) return false;
    assert(margin < 0x1p-40);
    const double time = ring_at(size_).time;
    return time > now && time * (1 + margin) < limit && !is_close(size_);
  }
  Ring pop_alone() {
    const Ring ring = ring_at(size_);
    --size_;
    return ring;
  }

  // The time of the clock after the one that top() has just given.
  double second_time() const {
    if (is_heap()) return heap_.second_time();
    return size_ < 2 ? Ring::never : ring_at(soonest_up_to(size_ - 1)).time;
  }

  // Gives `time` to every clock that is due by `limit`, so that their ranks decide among them.
  void gather(double time, double limit);

  // A clock that will soon ring, once `id` has. Only a large queue, whose clocks are worth prefetching, names one.
  bool foresees() const { return is_heap(); }
  ClockId successor_of(ClockId id) const { return heap_.successor_of(id); }

 private:
  static constexpr ClockId none = ~ClockId{0};
  static constexpr std::size_t branchless_steps = 4;
  static constexpr std::size_t size_of_heap = most_in_array + 1;

  using Entry = double;
  static constexpr std::uint64_t id_mask = 0xffff;  // a pool with more ids goes to the heap

  static std::uint64_t bits_of(double number) { return std::bit_cast<std::uint64_t>(number); }
  static Entry entry_of(ClockId id, double time) { return std::bit_cast<Entry>((bits_of(time) & ~id_mask) | id); }

  // The entries are numbered from 1, and the branchless steps may go below that.
  Entry& at(std::size_t position) { return entries_[branchless_steps + position]; }
  Entry at(std::size_t position) const { return entries_[branchless_steps + position]; }
  std::uint64_t bits_at(std::size_t position) const { return bits_of(at(position)); }
  ClockId clock_at(std::size_t position) const { return static_cast<ClockId>(bits_at(position) & id_mask); }
  Ring ring_at(std::size_t position) const { return {times_[clock_at(position)], clock_at(position)}; }

  // Whether this entry and the next later one may agree in their first 11 digits.
  bool is_close(std::size_t position) const { return bits_at(position - 1) <= bits_at(position) + 2 * id_mask; }
  std::size_t soonest_up_to(std::size_t position) const;

  bool is_heap() const { return size_ == size_of_heap; }
  void move_to_heap();
  void insert_in_heap(ClockId id, double time);
  Ring top_of_heap();

  std::size_t size_ = 0;  // of the array, or size_of_heap once the clocks have moved
  // The latest is first, behind some entries of `never` that end each scan.
  std::array<Entry, branchless_steps + 1 + most_in_array> entries_{};
  std::vector<double> times_;  // by clock, of those in the array
  LargeVector<Rank> ranks_;
  DeadlineHeap heap_;
  // A clock that rang is often set again at once. Leaving it in the heap until then saves one pass.
  ClockId popped_ = none;
  std::vector<ClockId> gathered_;
};

}  // namespace clepsydra
