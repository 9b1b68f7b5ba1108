#include "clepsydra/text/time_zone.hpp"

// As the library was built: it reads the system's zones, and downloads none.
#define USE_OS_TZDB 1
#define ONLY_C_LOCALE 1
#include <date/tz.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "clepsydra/error.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra {

TimeZone::TimeZone(const std::string& name) {
  if (name.empty()) return;
  // CET and its like are also zones with summer time, and people who write them mean that.
  const std::optional<int> fixed = parse_offset(name);
  offset_ = fixed.value_or(0);
  const bool is_utc = offset_ == 0 && name != "WET";
  if (fixed && (is_utc || name.find_first_of("+-") != std::string::npos)) return;
  try {
    zone_ = date::locate_zone(name);
  } catch (const std::runtime_error&) {
    if (fixed) return;
    throw ModelError(fmt::format(
        "there is no time zone \"{}\". Give --time-zone a name such as Europe/Rome, or an offset such as +02:00.",
        name));
  }
  later_years_ = SummerTime::of_zone(zone_->name());
}

int TimeZone::offset_at(double time) {
  if (zone_ == nullptr || (time >= from_ && time < to_)) return offset_;
  const date::sys_info period =
      zone_->get_info(date::sys_seconds(std::chrono::seconds(static_cast<std::int64_t>(std::floor(time)))));
  from_ = static_cast<double>(period.begin.time_since_epoch().count());
  to_ = static_cast<double>(period.end.time_since_epoch().count());
  offset_ = static_cast<int>(period.offset.count());
  const bool is_past_listed_changes = !is_in_calendar(to_);
  if (later_years_ && is_past_listed_changes) {
    const SummerTime::Period by_rule = later_years_->period_at(time);
    from_ = std::max(from_, by_rule.from);
    to_ = by_rule.to;
    offset_ = by_rule.offset;
  }
  return offset_;
}

int TimeZone::offset_at_local(double local_time) {
  constexpr double day = 86'400;
  const int before = offset_at(local_time - day);
  if (zone_ == nullptr || local_time - before < to_) return before;
  const double change = to_;
  const int after = offset_at(change);
  return local_time - after < change ? before : after;
}

std::string zone_that_shows(std::span<const ClockReading> readings) {
  constexpr std::size_t readings_for_each_miss = 50;
  std::map<int, std::size_t> days_by_offset;
  std::size_t commonest = 0;
  for (const ClockReading& reading : readings) commonest = std::max(commonest, ++days_by_offset[reading.offset]);
  std::size_t fewest_misses = std::min(readings.size() - commonest, readings.size() / readings_for_each_miss + 1);

  std::vector<std::string> names{"Europe/London",   "Europe/Berlin",  "Europe/Athens",       "America/New_York",
                                 "America/Chicago", "America/Denver", "America/Los_Angeles", "Australia/Sydney"};
  std::string best;
  try {
    for (const date::time_zone& zone : date::get_tzdb().zones) {
      if (zone.name().find('/') != std::string::npos) names.push_back(zone.name());
    }
    for (const std::string& name : names) {
      if (fewest_misses == 0) break;
      TimeZone zone(name);
      std::size_t misses = 0;
      for (std::size_t i = 0; i < readings.size() && misses < fewest_misses; ++i)
        misses += zone.offset_at(readings[i].time) != readings[i].offset ? 1 : 0;
      if (misses >= fewest_misses) continue;
      best = name;
      fewest_misses = misses;
    }
  } catch (const std::runtime_error&) {
    // Where the system has no zones, a log is still read with its own offsets.
    return best;
  }
  return best;
}

}  // namespace clepsydra
