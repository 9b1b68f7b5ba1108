// The deadlines of the tokens of one place, in a heap. A token is nothing but its deadline.
#pragma once

#include <vector>

#include "clepsydra/expr/operation.hpp"

namespace clepsydra {

class DeadlineBag {
 public:
  struct Deadline {
    double time = infinity;
    std::uint32_t reaction = 0;
  };

  std::size_t size() const { return heap_.size(); }
  Deadline first() const { return heap_.empty() ? Deadline() : heap_[0]; }
  void clear() { heap_.clear(); }

  void add(Deadline deadline) {
    heap_.emplace_back();
    settle(heap_.size() - 1, deadline);
  }

  // Position 0 is the first. Any other is as good as a token that is picked at random.
  void remove(std::size_t position) {
    const Deadline last = heap_.back();
    heap_.pop_back();
    const std::size_t end = heap_.size();
    if (position == end) return;
    // The hole sinks to the bottom, with no comparison that a processor would have to guess.
    for (std::size_t child = 2 * position + 1; child < end; child = 2 * position + 1) {
      const std::size_t sibling = std::min(child + 1, end - 1);
      child += heap_[sibling].time < heap_[child].time ? 1 : 0;
      heap_[position] = heap_[child];
      position = child;
    }
    settle(position, last);
  }

 private:
  void settle(std::size_t hole, Deadline deadline) {
    for (; hole > 0 && deadline.time < heap_[(hole - 1) / 2].time; hole = (hole - 1) / 2)
      heap_[hole] = heap_[(hole - 1) / 2];
    heap_[hole] = deadline;
  }

  std::vector<Deadline> heap_;
};

}  // namespace clepsydra
