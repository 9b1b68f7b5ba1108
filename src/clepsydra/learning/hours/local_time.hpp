// The wall clock of the place where a log was written.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "clepsydra/learning/cases.hpp"
#include "clepsydra/model.hpp"
#include "clepsydra/text/time_zone.hpp"

namespace clepsydra::learning {

inline constexpr std::size_t hours_per_day = 24, days_per_week = 7, hours_per_week = 168;
inline constexpr double seconds_per_minute = 60, seconds_per_day = 86'400, seconds_per_week = 7 * seconds_per_day;

// A "time" is in seconds since 1970 UTC. A "wall time" is what the local clock showed, in seconds since the midnight of
// Monday, 5 January 1970, so that its days and weeks begin at multiples of their lengths.
class LocalTime {
 public:
  explicit LocalTime(const EventLog& log);

  double wall(double time) const;
  double time_of(double wall) const;

  // The midnight that begins the Monday at or before a time.
  double monday_before(double time) const;
  // Gives a model this clock, with hours as its unit and its time 0 at `origin`.
  void set_clock(Model& model, double origin) const;
  // Such as 2025-12-25, of a day that day_of() has numbered.
  static std::string date_text(std::int64_t day);

 private:
  double fixed_offset_;
  std::string zone_name_;
  mutable std::optional<TimeZone> zone_;  // it remembers its last answer
};

inline std::int64_t day_of(double wall) { return static_cast<std::int64_t>(std::floor(wall / seconds_per_day)); }
inline std::size_t weekday_of(std::int64_t day) { return static_cast<std::size_t>((day % 7 + 7) % 7); }

// Which of the cells of equal length that make up a week holds a wall time.
inline std::size_t cell_of_week(double wall, double cell_seconds) {
  const double cells = seconds_per_week / cell_seconds;
  const double cell = std::floor(wall / cell_seconds);
  return static_cast<std::size_t>(cell - cells * std::floor(cell / cells)) % static_cast<std::size_t>(cells);
}

}  // namespace clepsydra::learning
