#include "clepsydra/report/pictures/date_axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "clepsydra/results/result_dates.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra::pictures {
namespace {

namespace calendar = std::chrono;

constexpr double most_date_ticks = 6;
constexpr double one_minute = 60, one_hour = 3600, one_day = 86'400, mean_month = 30.44 * one_day;

// Here a time is in seconds by the wall clock.
calendar::year_month_day day_of(double local) {
  return calendar::sys_days(calendar::days(static_cast<int>(std::floor(local / one_day))));
}

std::string_view month_name(calendar::month month) {
  constexpr std::array<std::string_view, 12> names{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                   "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  return names.at(static_cast<unsigned>(month) - 1);
}

// "31 Mar" at midnight, and otherwise the time of day.
std::string day_or_clock(double local) {
  if (std::fmod(local, one_day) != 0) return iso_time(local).substr(std::size("2025-03-31"), std::size("09:30") - 1);
  const calendar::year_month_day day = day_of(local);
  return fmt::format("{} {}", static_cast<unsigned>(day.day()), month_name(day.month()));
}

std::vector<Chart::Mark> ticks_of_months(double first, double last) {
  int step = 1;
  for (const int months : {1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24'000}) {
    step = months;
    if (last - first <= most_date_ticks * months * mean_month) break;
  }
  std::vector<Chart::Mark> ticks;
  for (int months = 12 * static_cast<int>(day_of(first).year()) / step * step;; months += step) {
    const calendar::year_month_day day = calendar::year(months / 12) / (months % 12 + 1) / 1;
    const double local = one_day * static_cast<double>(calendar::sys_days(day).time_since_epoch().count());
    if (local > last) return ticks;
    const std::string year = std::to_string(months / 12);
    if (local >= first)
      ticks.push_back({local, step >= 12 ? year : fmt::format("{} {}", month_name(day.month()), year)});
  }
}

std::vector<Chart::Mark> ticks_between(double first, double last) {
  // 1970 began on a Thursday, and weeks are counted from a Monday.
  constexpr double a_monday = 4 * one_day;
  for (const double step :
       {one_minute, 2 * one_minute, 5 * one_minute, 15 * one_minute, 30 * one_minute, one_hour, 2 * one_hour,
        3 * one_hour, 6 * one_hour, 12 * one_hour, one_day, 2 * one_day, 7 * one_day, 14 * one_day}) {
    if (last - first > most_date_ticks * step) continue;
    const double start = a_monday + step * std::ceil((first - a_monday) / step);
    std::vector<Chart::Mark> ticks;
    for (int i = 0; start + i * step <= last; ++i) ticks.push_back({start + i * step, day_or_clock(start + i * step)});
    return ticks;
  }
  return ticks_of_months(first, last);
}

}  // namespace

void show_dates(Chart& chart, const Results& results) {
  std::optional<ResultDates> dates = ResultDates::of(results);
  if (!dates) return;
  const double first = results.times.front();
  const double last = results.times.back();
  chart.where = [teller = *dates](double time) mutable { return teller.text(time); };
  std::vector<Chart::Mark> ticks = ticks_between(dates->local_seconds(first), dates->local_seconds(last));
  for (Chart::Mark& tick : ticks) tick.x = dates->time_of(tick.x);
  // Where the clocks go forward, two ticks can fall on one moment.
  const auto repeats = std::ranges::unique(ticks, {}, &Chart::Mark::x);
  ticks.erase(repeats.begin(), repeats.end());
  // A run of a minute or so is better told in its own unit.
  if (ticks.size() < 2) return;
  chart.x_ticks = std::move(ticks);
  const std::string zone = results.time_zone.empty() ? "" : fmt::format(" ({})", results.time_zone);
  chart.x_label = fmt::format("from {}{}", dates->text(first), zone);
}

}  // namespace clepsydra::pictures
