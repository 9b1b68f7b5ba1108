#include "clepsydra/clocks/large_vector.hpp"

#include <sys/mman.h>

#include <new>

namespace clepsydra {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

std::size_t alignment_for(std::size_t bytes) { return bytes >= huge_page / 4 ? huge_page : cache_line; }

}  // namespace

void* allocate_large(std::size_t bytes) {
  const std::size_t alignment = alignment_for(bytes);
  const std::size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  void* block = ::operator new (rounded, std::align_val_t{alignment});
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(block, rounded, MADV_HUGEPAGE);  // only advice, so a refusal changes nothing
#endif
  return block;
}

void free_large(void* block, std::size_t bytes) { ::operator delete (block, std::align_val_t{alignment_for(bytes)}); }

}  // namespace clepsydra
