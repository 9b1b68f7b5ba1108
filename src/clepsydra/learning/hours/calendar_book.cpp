#include "clepsydra/learning/hours/calendar_book.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "clepsydra/learning/hours/closed_hours.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t most_known_calendars = 16, least_times_to_choose = 30, most_times_for_hours = 200'000;

// Days on which next to nothing happened, though that day of the week is usually busy. Where there are many, work is
// just irregular.
std::vector<std::int64_t> find_holidays(const std::vector<double>& sorted, const LocalTime& clock) {
  constexpr double least_usual_count = 8, most_share_on_holiday = 0.03, most_share_of_days = 0.12;
  constexpr std::int64_t most_days = 36'600;
  if (sorted.empty() || !is_in_calendar(sorted.front()) || !is_in_calendar(sorted.back())) return {};
  // The last cases of a log often trail off over many empty days.
  const std::int64_t first = day_of(clock.wall(sorted[sorted.size() / 200]));
  const std::int64_t last = day_of(clock.wall(sorted[sorted.size() - 1 - sorted.size() / 200]));
  if (last - first > most_days) return {};
  std::map<std::int64_t, double> counts;
  for (const double time : sorted) ++counts[day_of(clock.wall(time))];
  std::array<std::vector<double>, days_per_week> by_weekday;
  for (std::int64_t day = first; day <= last; ++day) by_weekday[weekday_of(day)].push_back(counts[day]);
  for (std::vector<double>& days : by_weekday) std::ranges::sort(days);

  std::vector<std::int64_t> holidays;
  double busy_days = 0;
  for (std::int64_t day = first; day <= last; ++day) {
    const std::vector<double>& alike = by_weekday[weekday_of(day)];
    const double usual = alike[alike.size() / 2];
    // Where quiet days are common, an empty one is no holiday.
    const double quiet = alike[alike.size() / 5];
    if (quiet < least_usual_count || quiet < usual / 2) continue;
    ++busy_days;
    if (counts[day] <= most_share_on_holiday * usual) holidays.push_back(day);
  }
  if (static_cast<double>(holidays.size()) > most_share_of_days * busy_days) return {};
  return holidays;
}

// How well a calendar tells when things happen, if they have one rate inside it and another outside.
struct CalendarFit {
  CalendarFit(const WorkingHours& hours, const std::vector<double>& times) {
    const auto count = static_cast<double>(times.size());
    const auto inside = std::ranges::count_if(times, [&](double time) { return hours.is_open(time); });
    strays = 1 - static_cast<double>(inside) / count;
    const double open = hours.hours_in_week() / hours_per_week;
    if (strays < 1) log_likelihood += count * (1 - strays) * std::log((1 - strays) / open);
    if (strays > 0 && open < 1) log_likelihood += count * strays * std::log(strays / (1 - open));
  }

  double strays = 0;  // their share
  double log_likelihood = 0;
};

}  // namespace

CalendarBook::CalendarBook(const LocalTime& clock, std::vector<double> work) : clock_(&clock) {
  std::ranges::sort(work);
  holidays_ = find_holidays(work, clock);
  known_.push_back(hours_shown_by(work, clock));
}

WorkingHours CalendarBook::hours_of(std::vector<double> times, double slack) {
  constexpr double more_strays_allowed = 0.01;
  if (times.empty()) return {};
  std::ranges::sort(times);
  WorkingHours best = hours_shown_by(times, *clock_);
  const std::size_t stride = times.size() / most_times_for_hours + 1;
  for (std::size_t i = 0; i * stride < times.size(); ++i) times[i] = times[i * stride];
  times.resize((times.size() + stride - 1) / stride);

  const CalendarFit own(best, times);
  const auto count = static_cast<double>(times.size());
  // A calendar of its own pays for its edges, which one that is always open does not have.
  double to_beat = own.log_likelihood + (best.is_always() ? 2 : -std::log(count) - slack * count);
  bool is_new = true;
  for (const WorkingHours& known : known_) {
    // A few times fit some narrow calendar by chance.
    if (times.size() < least_times_to_choose && &known != known_.data()) break;
    const CalendarFit fit(known, times);
    if (known.is_always() || fit.log_likelihood <= to_beat) continue;
    if (fit.strays > own.strays + more_strays_allowed * (slack > 0 ? 1 : 0.1)) continue;
    best = known;
    to_beat = fit.log_likelihood;
    is_new = false;
  }
  if (is_new && !best.is_always() && known_.size() < most_known_calendars) known_.push_back(best);
  return with_holidays(best, times);
}

WorkingHours CalendarBook::with_holidays(const WorkingHours& hours, const std::vector<double>& times) const {
  constexpr double most_share_of_usual = 0.1;
  if (holidays_.empty()) return hours;
  std::vector<std::int64_t> days(times.size());
  std::ranges::transform(times, days.begin(), [&](double time) { return day_of(clock_->wall(time)); });
  const auto [first, last] = std::ranges::minmax(days);
  const double usual = static_cast<double>(days.size() * holidays_.size()) / static_cast<double>(last - first + 1);
  const auto on_holidays =
      std::ranges::count_if(days, [&](std::int64_t day) { return std::ranges::binary_search(holidays_, day); });
  return static_cast<double>(on_holidays) <= most_share_of_usual * usual ? hours.without(holidays_) : hours;
}

}  // namespace clepsydra::learning
