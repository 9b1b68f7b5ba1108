#include "clepsydra/clocks/large_vector.hpp"

#include <new>

#include "clepsydra/memory/large_models.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t cache_line = 64;

std::size_t alignment_for(std::size_t bytes) { return bytes >= huge_page / 4 ? huge_page : cache_line; }

}  // namespace

void* allocate_large(std::size_t bytes) {
  const std::size_t alignment = alignment_for(bytes);
  const std::size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  void* block = ::operator new (rounded, std::align_val_t{alignment});
  ask_for_huge_pages(block, rounded);
  return block;
}

void free_large(void* block, std::size_t bytes) { ::operator delete (block, std::align_val_t{alignment_for(bytes)}); }

}  // namespace clepsydra
