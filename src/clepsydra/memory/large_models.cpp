#include "clepsydra/memory/large_models.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace clepsydra {

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void ask_for_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(huge_page, huge_page, block, bytes) != nullptr)
    madvise(block, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace clepsydra
