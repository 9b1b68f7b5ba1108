// A vector for tables that are read at random and may be far larger than the cache.
#pragma once

#include <cstddef>
#include <vector>

namespace clepsydra {

// Asks for huge pages where the block is large enough, so that a cache miss does not also walk the page tables.
void* allocate_large(std::size_t bytes);
void free_large(void* block, std::size_t bytes);

template <class T>
struct LargeAllocator {
  using value_type = T;

  LargeAllocator() = default;
  template <class Other>
  explicit LargeAllocator(const LargeAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_large(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { free_large(block, count * sizeof(T)); }
  bool operator==(const LargeAllocator&) const = default;
};

template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace clepsydra
