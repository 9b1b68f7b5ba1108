#include "clepsydra/learning/hours/working_hours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

std::string clock_text(double seconds) {
  const auto minutes = static_cast<int>(seconds / seconds_per_minute);
  return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
}

// Calls `visit(first, last)` for each run of consecutive numbers.
template <class Number, class Visit>
void for_each_consecutive(const std::vector<Number>& sorted, Visit visit) {
  for (std::size_t first = 0; first < sorted.size();) {
    std::size_t last = first;
    while (last + 1 < sorted.size() && sorted[last + 1] == sorted[last] + 1) ++last;
    visit(sorted[first], sorted[last]);
    first = last + 1;
  }
}

std::string weekdays_text(const std::vector<std::size_t>& days) {
  constexpr std::array<std::string_view, days_per_week> names{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
  std::vector<std::string> ranges;
  for_each_consecutive(days, [&](std::size_t first, std::size_t last) {
    ranges.push_back(first == last ? std::string(names[first]) : fmt::format("{}-{}", names[first], names[last]));
  });
  return joined(ranges, ", ");
}

}  // namespace

WorkingHours::WorkingHours(const LocalTime& clock, const std::vector<bool>& open_cells) : clock_(&clock) {
  const double length = seconds_per_week / static_cast<double>(open_cells.size());
  spans_.clear();
  for (std::size_t cell = 0; cell < open_cells.size(); ++cell) {
    if (!open_cells[cell]) continue;
    const double from = length * static_cast<double>(cell);
    if (spans_.empty() || spans_.back().to < from) spans_.push_back({from, from});
    spans_.back().to = from + length;
  }
  open_before_ = {0};
  for (const auto& [from, to] : spans_) open_before_.push_back(open_before_.back() + to - from);
}

WorkingHours WorkingHours::without(std::vector<std::int64_t> days_off) const {
  WorkingHours fewer = *this;
  const auto open_seconds = [&](std::int64_t day) {
    const double midnight = static_cast<double>(day) * seconds_per_day;
    return weekly_seconds(midnight + seconds_per_day) - weekly_seconds(midnight);
  };
  std::erase_if(days_off, [&](std::int64_t day) { return clock_ == nullptr || open_seconds(day) == 0; });
  fewer.lost_before_ = {0};
  for (const std::int64_t day : days_off) fewer.lost_before_.push_back(fewer.lost_before_.back() + open_seconds(day));
  fewer.days_off_ = std::move(days_off);
  return fewer;
}

WorkingHours WorkingHours::with_cells(const LocalTime& clock, const std::vector<bool>& open_cells) const {
  return WorkingHours(clock, open_cells).without(days_off_);
}

std::vector<bool> WorkingHours::cells(std::size_t count) const {
  const double length = seconds_per_week / static_cast<double>(count);
  std::vector<bool> open(count);
  for (std::size_t cell = 0; cell < count; ++cell) {
    const double from = length * static_cast<double>(cell);
    open[cell] = hours_in_week(from, from + length) > 0;
  }
  return open;
}

bool WorkingHours::is_open(double time) const {
  constexpr double moment = 0.5;
  return hours_between(includes_closing ? time - moment : time, time + moment) > 0;
}

bool WorkingHours::is_day_off(std::int64_t day) const { return std::ranges::binary_search(days_off_, day); }

double WorkingHours::weekly_seconds(double wall) const {
  const double weeks = std::floor(wall / seconds_per_week);
  const double second = wall - weeks * seconds_per_week;
  const auto span = std::ranges::upper_bound(spans_, second, {}, &Span::to);
  const double within = span == spans_.end() ? 0 : std::max(second - span->from, 0.0);
  return weeks * open_before_.back() + open_before_[span - spans_.begin()] + within;
}

double WorkingHours::seconds_until(double time) const {
  if (is_always()) return time;
  const double wall = clock_->wall(time);
  const std::int64_t day = day_of(wall);
  const auto next_off = std::ranges::lower_bound(days_off_, day);
  const bool is_off = next_off != days_off_.end() && *next_off == day;
  const double counted_until = is_off ? static_cast<double>(day) * seconds_per_day : wall;
  return weekly_seconds(counted_until) - lost_before_[next_off - days_off_.begin()];
}

// The bounds matter only in the hour that the wall clock skips or repeats.
double WorkingHours::hours_between(double from, double to) const {
  if (to <= from) return 0;
  return std::clamp(seconds_until(to) - seconds_until(from), 0.0, to - from) / seconds_per_hour;
}

double WorkingHours::hours_in_week(double from, double to) const {
  return (weekly_seconds(to) - weekly_seconds(from)) / seconds_per_hour;
}

double WorkingHours::time_at(double hours, double from, double to) const {
  constexpr double precision = 1e-4;
  // No time can be earlier than this, and it is the answer when nothing closes on the way.
  from = std::clamp(from + hours * seconds_per_hour - seconds_until(from), from, to);
  const auto has_reached = [&](double time) { return seconds_until(time) >= hours * seconds_per_hour - precision; };
  if (has_reached(from)) return from;
  double step = to - from;
  while (step > precision) {
    step /= 2;
    if (has_reached(to - step)) to -= step;
  }
  return to;
}

std::vector<WorkingHours::Span> WorkingHours::open_between(double from, double to) const {
  if (is_always()) return {{from, to}};
  std::vector<Span> parts;
  const auto week_of = [&](double time) {
    return static_cast<std::int64_t>(std::floor(clock_->wall(time) / seconds_per_week));
  };
  for (std::int64_t week = week_of(from); week <= week_of(to); ++week) {
    const double monday = static_cast<double>(week) * seconds_per_week;
    for (const Span& span : spans_) {
      const Span part{std::max(clock_->time_of(monday + span.from), from),
                      std::min(clock_->time_of(monday + span.to), to)};
      if (hours_between(part.from, part.to) > 0) parts.push_back(part);
    }
  }
  return parts;
}

std::string WorkingHours::day_text(std::size_t weekday) const {
  const double midnight = static_cast<double>(weekday) * seconds_per_day;
  std::vector<std::string> parts;
  for (const Span& span : spans_) {
    const double from = std::max(span.from - midnight, 0.0);
    const double to = std::min(span.to - midnight, seconds_per_day);
    const char* extra_second = includes_closing && to < seconds_per_day ? ":01" : "";
    if (from < to) parts.push_back(fmt::format("{}-{}{}", clock_text(from), clock_text(to), extra_second));
  }
  return joined(parts, ", ");
}

Calendar WorkingHours::calendar(const std::string& name) const {
  Calendar written{.name = name};
  std::vector<std::string> texts(days_per_week);
  for (std::size_t day = 0; day < days_per_week; ++day) texts[day] = day_text(day);
  for (std::size_t day = 0; day < days_per_week; ++day) {
    std::vector<std::size_t> alike;
    for (std::size_t other = 0; other < days_per_week; ++other) {
      if (texts[other] == texts[day]) alike.push_back(other);
    }
    if (!texts[day].empty() && alike[0] == day) written.open.emplace_back(weekdays_text(alike) + " " + texts[day]);
  }
  for_each_consecutive(days_off_, [&](std::int64_t first, std::int64_t last) {
    written.except.emplace_back(LocalTime::date_text(first) + (last > first ? ".." + LocalTime::date_text(last) : ""));
  });
  return written;
}

bool WorkingHours::operator==(const WorkingHours& other) const {
  return spans_ == other.spans_ && days_off_ == other.days_off_ && includes_closing == other.includes_closing;
}

}  // namespace clepsydra::learning
