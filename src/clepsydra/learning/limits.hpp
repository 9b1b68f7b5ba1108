// The limits of learning and of simulating cases. docs/learning.md lists them for users.
#pragma once

#include <cstddef>

namespace clepsydra::limits {

inline constexpr std::size_t learned_activities = 2000;   // discovery keeps a count for each pair
inline constexpr std::size_t timed_stays = 200'000;       // of one activity; more are sampled at random
inline constexpr std::size_t pooled_events = 1'000'000;   // that pools are found from; the first cases are taken
inline constexpr std::size_t trial_cases = 5000;          // in each half of the held-out trial
inline constexpr std::size_t events_of_a_case = 100'000;  // simulated; a longer case is taken to be endless
inline constexpr std::size_t simulated_cases = 20'000'000;
inline constexpr std::size_t simulated_events = 200'000'000;  // in one run

}  // namespace clepsydra::limits
