#include "clepsydra/learning/hours/local_time.hpp"

#include "clepsydra/text/dates.hpp"

namespace clepsydra::learning {
namespace {

constexpr double first_monday = 4 * seconds_per_day;

}  // namespace

LocalTime::LocalTime(const EventLog& log) : fixed_offset_(log.utc_offset), zone_name_(log.time_zone) {
  if (!zone_name_.empty()) zone_.emplace(zone_name_);
}

double LocalTime::wall(double time) const {
  const double offset = zone_ && is_in_calendar(time) ? zone_->offset_at(time) : fixed_offset_;
  return time + offset - first_monday;
}

double LocalTime::time_of(double wall) const {
  const double local = wall + first_monday;
  return local - (zone_ && is_in_calendar(local) ? zone_->offset_at_local(local) : fixed_offset_);
}

double LocalTime::monday_before(double time) const {
  return time_of(std::floor(wall(time) / seconds_per_week) * seconds_per_week);
}

void LocalTime::set_clock(Model& model, double origin) const {
  model.time_unit = "h";
  model.time_zone = zone_name_;
  const bool needs_offset = !zone_ && fixed_offset_ != 0;
  model.start_date =
      needs_offset ? iso_time(origin, static_cast<int>(fixed_offset_)) : iso_time(wall(origin) + first_monday);
}

std::string LocalTime::date_text(std::int64_t day) {
  const std::string midnight = iso_time(static_cast<double>(day) * seconds_per_day + first_monday);
  return midnight.substr(0, midnight.find('T'));
}

}  // namespace clepsydra::learning
