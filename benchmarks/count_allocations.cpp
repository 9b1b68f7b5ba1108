// Preloaded into a program, it prints how often that program asked for memory.
#include <dlfcn.h>

#include <atomic>
#include <cstddef>
#include <cstdio>

namespace {

std::atomic<long> allocations = 0;

template <class... Sizes>
void* counted(const char* name, Sizes... sizes) {
  static const auto allocate = reinterpret_cast<void* (*)(Sizes...)>(dlsym(RTLD_NEXT, name));
  ++allocations;
  return allocate(sizes...);
}

[[gnu::destructor]] void report() { std::printf("%ld\n", allocations.load()); }

}  // namespace

extern "C" void* malloc(std::size_t size) noexcept { return counted("malloc", size); }
extern "C" void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return counted("aligned_alloc", alignment, size);
}
