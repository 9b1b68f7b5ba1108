#pragma once

namespace clepsydra {

// Starts to fetch a cache line. Any address will do, even null.
inline void fetch_ahead(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // GCC drops every call of a function that does nothing but prefetch
}

}  // namespace clepsydra
