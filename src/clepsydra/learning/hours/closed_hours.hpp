// This finds the hours of the week in which something all but never happens.
#pragma once

#include <span>

#include "clepsydra/learning/hours/working_hours.hpp"

namespace clepsydra::learning {

// Calendars are learned to five minutes.
inline constexpr std::size_t cells_per_hour = 12, cells_per_day = cells_per_hour * hours_per_day,
                             cells_per_week = cells_per_day * days_per_week;
inline constexpr double seconds_per_cell = seconds_per_hour / cells_per_hour;
// A closure that is shorter than this is a break, and a longer one a night.
inline constexpr std::size_t cells_of_longest_break = 3 * cells_per_hour;

// The hours in which these things happen, with no days off. The times are sorted.
WorkingHours hours_shown_by(std::span<const double> times, const LocalTime& clock);

// Consecutive cells of a cycle, which may pass its end and go on from its start.
struct Stretch {
  std::size_t first = 0, length = 0;
};
std::vector<Stretch> closures_of(const std::vector<bool>& open);

}  // namespace clepsydra::learning
