// The limits on what is read from tables and logs, each far above real use.
#pragma once

#include <cstddef>
#include <cstdint>

namespace clepsydra::limits {

inline constexpr std::size_t row_bytes = std::size_t{16} << 20;  // of a table's row, or a streamed XML tag
inline constexpr std::size_t table_columns = 16'384;             // as many as a spreadsheet has
// A packed file may unpack to this many bytes, and this many more for each of its own.
inline constexpr std::uint64_t unpacked_bytes = std::uint64_t{256} << 20, unpacked_ratio = 200;
inline constexpr std::size_t json_depth = 1000;
inline constexpr std::size_t log_events = 2'000'000'000;

}  // namespace clepsydra::limits
