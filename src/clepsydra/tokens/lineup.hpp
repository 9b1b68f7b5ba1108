#pragma once

#include <cstdint>
#include <vector>

#include "clepsydra/random.hpp"

namespace clepsydra {

inline constexpr std::uint32_t nobody = ~std::uint32_t{0};

// How the next of a lineup is picked.
enum class Picking : std::uint8_t {
  none,         // nobody asks, so no lineup is kept
  arrival,      // in the order of joining
  ranked,       // the least by the comparison
  random,       // any
  random_ties,  // any of the least
};

// Tokens or matches waiting their turn, any of which may leave. Those that join at either end of the order, as all do
// in a FIFO or LIFO place, go in a linked list and cost O(1). The others go in a heap and cost O(log n).
//
// The caller keeps the nodes, indexed by id, so that many lineups can share them.
class Lineup {
 public:
  struct Node {
    std::uint32_t previous = nobody;
    std::uint32_t next = nobody;  // in the heap, the position there
  };

  bool empty() const { return head_ == nobody && heap_.empty(); }

  void clear() {
    head_ = tail_ = nobody;
    heap_.clear();
  }

  template <class Before>
  void insert(Node* nodes, std::uint32_t id, Picking picking, Before before) {
    const bool listable = picking == Picking::arrival || picking == Picking::ranked;
    if (picking == Picking::arrival || (listable && (tail_ == nobody || !before(id, tail_)))) {
      push_back(nodes, id);
    } else if (listable && before(id, head_)) {
      push_front(nodes, id);
    } else {
      nodes[id].previous = in_heap;
      heap_.push_back(id);
      sift(nodes, heap_.size() - 1, id, before);
    }
  }

  // Undoes the erasing of the first.
  template <class Before>
  void put_back(Node* nodes, std::uint32_t id, Picking picking, Before before) {
    picking == Picking::arrival ? push_front(nodes, id) : insert(nodes, id, picking, before);
  }

  template <class Before>
  void erase(Node* nodes, std::uint32_t id, Before before) {
    const Node node = nodes[id];
    if (node.previous != in_heap) {
      (node.previous == nobody ? head_ : nodes[node.previous].next) = node.next;
      (node.next == nobody ? tail_ : nodes[node.next].previous) = node.previous;
      return;
    }
    const std::uint32_t last = heap_.back();
    heap_.pop_back();
    if (last != id) sift(nodes, node.next, last, before);
  }

  // It must not be empty.
  template <class Before>
  std::uint32_t first(Picking picking, Before before, Random& random) const {
    if (heap_.empty()) return head_;
    if (picking == Picking::random) return heap_[random.below(heap_.size())];
    if (picking == Picking::random_ties) {
      std::uint32_t chosen = nobody;
      std::uint64_t seen = 0;
      choose_among_least(0, before, random, chosen, seen);
      return chosen;
    }
    return least(before);
  }

  template <class Before>
  std::uint32_t least(Before before) const {
    return !heap_.empty() && (head_ == nobody || before(heap_[0], head_)) ? heap_[0] : head_;
  }

  // These three are for a lineup that is picked by arrival.
  std::uint32_t head() const { return head_; }
  void push_back(Node* nodes, std::uint32_t id) {
    nodes[id] = {tail_, nobody};
    *(tail_ == nobody ? &head_ : &nodes[tail_].next) = id;
    tail_ = id;
  }
  std::uint32_t pop_front(Node* nodes) {
    const std::uint32_t id = head_;
    head_ = nodes[id].next;
    *(head_ == nobody ? &tail_ : &nodes[head_].previous) = nobody;
    return id;
  }

 private:
  static constexpr std::uint32_t in_heap = nobody - 1;

  void push_front(Node* nodes, std::uint32_t id) {
    nodes[id] = {nobody, head_};
    (head_ == nobody ? tail_ : nodes[head_].previous) = id;
    head_ = id;
  }

  // Puts `id` in the hole at `at`, and moves it up or down to where it belongs.
  template <class Before>
  [[gnu::noinline]] void sift(Node* nodes, std::size_t at, std::uint32_t id, Before before) {
    const auto fill = [&](std::size_t hole, std::uint32_t filler) {
      nodes[heap_[hole] = filler].next = static_cast<std::uint32_t>(hole);
    };
    for (; at > 0 && before(id, heap_[(at - 1) / 2]); at = (at - 1) / 2) fill(at, heap_[(at - 1) / 2]);
    for (std::size_t child = 2 * at + 1; child < heap_.size(); at = child, child = 2 * at + 1) {
      if (child + 1 < heap_.size() && before(heap_[child + 1], heap_[child])) ++child;
      if (!before(heap_[child], id)) break;
      fill(at, heap_[child]);
    }
    fill(at, id);
  }

  template <class Before>
  void choose_among_least(std::size_t at, Before before, Random& random, std::uint32_t& chosen,
                          std::uint64_t& seen) const {
    if (at >= heap_.size() || before(heap_[0], heap_[at])) return;
    if (random.below(++seen) == 0) chosen = heap_[at];
    choose_among_least(2 * at + 1, before, random, chosen, seen);
    choose_among_least(2 * at + 2, before, random, chosen, seen);
  }

  std::uint32_t head_ = nobody, tail_ = nobody;
  std::vector<std::uint32_t> heap_;
};

}  // namespace clepsydra
