#include "clepsydra/model/wall_clock.hpp"

#include <fmt/format.h>

#include <utility>

#include "clepsydra/limits.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr double seconds_in_hour = 3600, seconds_in_day = 24 * seconds_in_hour, seconds_in_week = 7 * seconds_in_day;

}  // namespace

WallClock::WallClock(std::string time_unit, std::string start_date, std::string time_zone)
    : time_unit_(std::move(time_unit)), start_date_(std::move(start_date)), zone_name_(std::move(time_zone)) {}

double WallClock::in_units(double seconds) const {
  if (const std::optional<double> unit = seconds_in(time_unit_)) return seconds / *unit;
  if (time_unit_.empty()) throw ModelError(R"(this needs the model's `time_unit`, such as time_unit = "min".)");
  throw ModelError(
      fmt::format(R"(this needs a `time_unit` such as "s", "min", "h" or "d", and not "{}".)", time_unit_));
}

void WallClock::read_start() {
  if (origin_) return;
  if (start_date_.empty())
    throw ModelError(R"(this needs the model's `start_date`, such as start_date = "2025-03-31".)");
  const std::optional<WrittenDate> date = parse_date(trimmed(start_date_));
  const bool is_plain = date && !date->order_is_open && !date->unknown_zone;
  const std::optional<double> local = is_plain ? date->local_time(DateOrder::unknown) : std::nullopt;
  if (!local)
    throw ModelError(fmt::format("`start_date` must be written like 2024-01-31T09:30:00, not \"{}\".", start_date_));
  if (!zone_name_.empty()) {
    try {
      zone_.emplace(zone_name_);
    } catch (const ModelError&) {
      throw ModelError(fmt::format("there is no time zone \"{}\". Give a name such as Europe/Rome.", zone_name_));
    }
  }
  const int written_offset = date->offset.value_or(zone_ ? zone_->offset_at_local(*local) : 0);
  const double start = *local - written_offset;
  origin_ = start;
  first_offset_ = zone_ ? zone_->offset_at(start) : written_offset;
  // 1970 began on a Thursday.
  const double a_monday = -3 * seconds_in_day;
  first_monday_ = a_monday + std::floor((start + first_offset_ - a_monday) / seconds_in_week) * seconds_in_week;
}

double WallClock::origin() {
  read_start();
  return origin_.value_or(0);
}

int WallClock::offset_at(double seconds) {
  read_start();
  return zone_ ? zone_->offset_at(seconds) : first_offset_;
}

double WallClock::time_of(double local_seconds, std::optional<int> offset) {
  const double start = origin();
  if (!offset) offset = zone_ ? zone_->offset_at_local(local_seconds) : first_offset_;
  return in_units(local_seconds - *offset - start);
}

double WallClock::local_time_of(double local_seconds) {
  read_start();
  return in_units(local_seconds - first_monday_);
}

// The clocks change at most once in a week, and on a whole second.
Expr WallClock::summer_time_shift() {
  std::vector<Expr> args{time_value()};
  std::vector<Expr> shifts{0.0};
  const double start = origin();
  constexpr int weeks = limits::years_of_summer_time * 53;
  for (int week = 0; week < weeks && zone_; ++week) {
    double before = std::floor(start) + week * seconds_in_week;
    double after = before + seconds_in_week;
    const int old_offset = offset_at(before);
    if (!is_in_calendar(after) || offset_at(after) == old_offset) continue;
    while (after - before > 1) {
      const double middle = std::floor((before + after) / 2);
      double& end = offset_at(middle) == old_offset ? before : after;
      end = middle;
    }
    args.emplace_back(in_units(after - start));
    shifts.emplace_back(in_units(offset_at(after) - first_offset_));
  }
  if (shifts.size() == 1) return 0.0;
  args.insert(args.end(), shifts.begin(), shifts.end());
  return make(Op::piecewise, std::move(args));
}

Expr WallClock::local_time() {
  if (local_time_) return local_time_;
  local_time_ = time_value();
  if (!start_date_.empty() || !zone_name_.empty())
    local_time_ = local_time_ + local_time_of(origin() + offset_at(origin())) + summer_time_shift();
  return local_time_;
}

Expr WallClock::hour() { return make(Op::modulo, {local_time() / in_units(seconds_in_hour), 24.0}); }

Expr WallClock::weekday() {
  return make(Op::modulo, {make(Op::floor, {local_time() / in_units(seconds_in_day)}), 7.0});
}

}  // namespace clepsydra
