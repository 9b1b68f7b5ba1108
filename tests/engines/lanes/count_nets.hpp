// Seeded random nets of plain counts, with time, immediates, `set` and delays of every kind that the lanes take.
#pragma once

#include <cstdint>
#include <string>

namespace clepsydra::testing {

// A model file. Its counts are about `size`, and its rates keep in proportion to that.
std::string count_net(std::uint64_t seed, int size, bool has_only_phases = false);

}  // namespace clepsydra::testing
