// What a large model asks of the system's memory. These are only hints, and do nothing where the system lacks them.
#pragma once

#include <cstddef>
#include <vector>

namespace clepsydra {

// With fewer parts than this, there is too little memory to be worth the time.
inline constexpr std::size_t parts_of_a_large_model = 10'000;

// For a Model or a Net.
bool is_large(const auto& net) { return net.places.size() + net.transitions.size() >= parts_of_a_large_model; }

// The C library keeps small blocks that were freed, for later small blocks. The next stage's large arrays cannot use
// them.
void return_freed_memory();

inline constexpr std::size_t huge_page = std::size_t{2} << 20;

// Call it before the block is first touched. That then takes one fault for each 2 MB, and not for each 4 kB.
void ask_for_huge_pages(void* block, std::size_t bytes);

// For a vector that will be filled.
template <class Entry>
void reserve_large(std::vector<Entry>& vector, std::size_t entries) {
  vector.reserve(entries);
  ask_for_huge_pages(vector.data(), entries * sizeof(Entry));
}

}  // namespace clepsydra
