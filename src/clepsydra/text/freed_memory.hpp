// Between the stages of work on a large model, the memory of the last stage goes back to the system.
#pragma once

#include <cstddef>
#include <cstdlib>
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace clepsydra {

// With fewer parts than this, there is too little to be worth the time.
inline constexpr std::size_t parts_of_a_large_model = 10'000;

// For a Model or a Net.
bool is_large(const auto& net) { return net.places.size() + net.transitions.size() >= parts_of_a_large_model; }

// The C library keeps small blocks that were freed, for later small blocks. The next stage's large arrays cannot use
// them.
inline void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace clepsydra
