#include "clepsydra/clocks/deadline_heap.hpp"

namespace clepsydra {

void DeadlineHeap::reset(std::size_t clocks) {
  ranks_.resize(std::bit_ceil(clocks));
  nodes_.resize(2 * ranks_.size());
  play_all(0);
}

void DeadlineHeap::widen(std::size_t clocks) {
  const std::size_t kept = ranks_.size();
  ranks_.resize(std::bit_ceil(clocks));
  nodes_.resize(2 * ranks_.size());
  std::copy_n(&nodes_[kept], kept, &nodes_[ranks_.size()]);
  play_all(kept);
}

void DeadlineHeap::prefetch_path(ClockId id) const {
  __builtin_prefetch(&ranks_[id]);
  for (std::size_t at = ranks_.size() + id; at > most_in_cache / 4; at /= 2) __builtin_prefetch(&nodes_[at]);
}

void DeadlineHeap::play_all(std::size_t first_absent) {
  const std::size_t leaves = ranks_.size();
  for (std::size_t id = first_absent; id < leaves; ++id) nodes_[leaves + id] = {absent_key(id), id};
  for (std::size_t at = leaves - 1; at > 0; --at) nodes_[at] = winner(nodes_[2 * at], nodes_[2 * at + 1]);
}

}  // namespace clepsydra
