// What keeps the live page quick and its server small. docs/explore.md lists these for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace clepsydra::limits {

inline constexpr std::size_t request_head_bytes = 16 << 10;  // of a request's address and headers
inline constexpr std::size_t request_body_bytes = 64 << 10;
inline constexpr std::size_t waiting_pages = 8;         // that wait for news at once, each on a thread of the server
inline constexpr std::size_t sliders_of_a_family = 64;  // or of a table; a larger one has none
inline constexpr std::uint64_t explored_tokens = 5'000'000;  // and matches, in one run, unless an option allows more
inline constexpr double game_work = 1e8;                     // in one move of the token game, in the units of WorkLimit
inline constexpr std::size_t game_undos = 200;

}  // namespace clepsydra::limits
