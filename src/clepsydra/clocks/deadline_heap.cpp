#include "clepsydra/clocks/deadline_heap.hpp"

#include "clepsydra/clocks/prefetch.hpp"

namespace clepsydra {

void DeadlineHeap::reset(std::size_t clocks) {
  ranks_.resize(leaves_ = std::bit_ceil(clocks));
  nodes_.resize(2 * leaves_);
  play_all(0);
}

void DeadlineHeap::widen(std::size_t clocks) {
  const std::size_t kept = leaves_;
  ranks_.resize(leaves_ = std::bit_ceil(clocks));
  nodes_.resize(2 * leaves_);
  std::copy_n(&nodes_[kept], kept, &nodes_[leaves_]);
  play_all(kept);
}

void DeadlineHeap::prefetch_path(ClockId id) const {
  fetch_ahead(&ranks_[id]);
  for (std::size_t at = leaves_ + id; at > most_in_cache / 4; at /= 2) fetch_ahead(&nodes_[at]);
}

void DeadlineHeap::play_all(std::size_t first_absent) {
  for (std::size_t id = first_absent; id < leaves_; ++id) nodes_[leaves_ + id] = {absent_key(id), id};
  for (std::size_t at = leaves_ - 1; at > 0; --at) nodes_[at] = winner(nodes_[2 * at], nodes_[2 * at + 1]);
}

}  // namespace clepsydra
