#include "clepsydra/clocks/event_queue.hpp"

#include <algorithm>
#include <utility>

namespace clepsydra {

void EventQueue::reset(std::size_t clocks) {
  size_ = 0;
  std::fill_n(entries_.begin(), branchless_steps + 1, Ring::never);
  popped_ = none;
  ranks_.clear();
  grow(clocks);
}

void EventQueue::grow(std::size_t clocks) {
  if (clocks > ranks_.size()) ranks_.resize(clocks);
  if (is_heap()) return heap_.grow(clocks);
  if (clocks > id_mask) return move_to_heap();
  times_.resize(ranks_.size());
}

std::size_t EventQueue::soonest_up_to(std::size_t position) const {
  std::size_t soonest = position;
  for (std::size_t other = position - 1; (bits_at(other) ^ bits_at(position)) <= id_mask; --other) {
    const Ring rival = ring_at(other);
    const Ring best = ring_at(soonest);
    const bool wins_tie = rival.time == best.time && ranks_[rival.clock].precedes(ranks_[best.clock]);
    if (rival.time < best.time || wins_tie) soonest = other;
  }
  return soonest;
}

void EventQueue::move_to_heap() {
  heap_.reset(ranks_.size());
  for (std::size_t i = 1; i <= size_; ++i) heap_.set(clock_at(i), ring_at(i).time, ranks_[clock_at(i)]);
  size_ = size_of_heap;
}

void EventQueue::insert_in_heap(ClockId id, double time) {
  if (!(time < Ring::never)) return;
  if (!is_heap()) move_to_heap();
  if (id == popped_) popped_ = none;
  heap_.set(id, time, ranks_[id]);
}

Ring EventQueue::top_of_heap() {
  if (popped_ != none) heap_.remove(std::exchange(popped_, none));
  return heap_.top();
}

void EventQueue::erase(ClockId id) {
  if (is_heap()) return heap_.remove(id);
  std::size_t position = size_;
  while (position > 0 && clock_at(position) != id) --position;
  if (position == 0) return;
  for (; position < size_; ++position) at(position) = at(position + 1);
  --size_;
}

bool EventQueue::contains(ClockId id) const {
  if (is_heap()) return id != popped_ && heap_.time(id) < Ring::never;
  for (std::size_t position = 1; position <= size_; ++position) {
    if (clock_at(position) == id) return true;
  }
  return false;
}

void EventQueue::gather(double time, double limit) {
  gathered_.clear();
  for (Ring ring = top(); ring.time <= limit; ring = top()) {
    gathered_.push_back(ring.clock);
    pop(ring.clock);
  }
  for (const ClockId id : gathered_) insert(id, time);
}

}  // namespace clepsydra
