#include "clepsydra/learning/arrivals/booked_slots.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

#include "clepsydra/learning/segments.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t minutes_per_day = 60 * hours_per_day, minutes_per_week = days_per_week * minutes_per_day;
constexpr std::size_t most_kinds_of_slot = 3, most_counts = 16;
constexpr double most_weeks = 2000;

bool has_queued(const Arrival& one) { return one.came < one.seen; }

// The minutes of the week at which a case comes far more often than just before or after.
std::vector<bool> find_slot_minutes(const std::vector<Arrival>& cases, const LocalTime& clock) {
  constexpr double least_days = 5, least_share_of_weeks = 0.3, times_background = 6, times_neighbour = 4;
  constexpr std::size_t reach = 10;
  std::vector<double> weekly(minutes_per_week), daily(minutes_per_day);
  double last_minute = std::numeric_limits<double>::quiet_NaN();
  for (const Arrival& one : cases) {
    const double wall = clock.wall(one.seen);
    const double minute = std::floor(wall / seconds_per_minute);
    if (has_queued(one) || minute == last_minute) continue;
    last_minute = minute;
    ++weekly[cell_of_week(wall, seconds_per_minute)];
    ++daily[cell_of_week(wall, seconds_per_minute) % minutes_per_day];
  }
  const double weeks = (cases.back().seen - cases.front().seen) / seconds_per_week;
  std::vector<bool> is_slot(minutes_per_week);
  for (std::size_t minute = 0; minute < minutes_per_day; ++minute) {
    std::array<double, 2 * reach + 1> around{};
    for (std::size_t i = 0; i < around.size(); ++i)
      around[i] = daily[(minute + minutes_per_day + i - reach) % minutes_per_day];
    // People who come a little early or late make a hump, which a regular stream describes better.
    if (daily[minute] < times_neighbour * std::max(around[reach - 1], around[reach + 1])) continue;
    // At opening time, only the minutes after it show how many come by chance.
    std::sort(around.begin() + reach + 1, around.end());
    if (daily[minute] < least_days + times_background * around[reach + 1 + reach / 2]) continue;
    double most = 0;
    for (std::size_t at = minute; at < minutes_per_week; at += minutes_per_day) most = std::max(most, weekly[at]);
    if (most < least_share_of_weeks * weeks) continue;
    for (std::size_t at = minute; at < minutes_per_week; at += minutes_per_day) is_slot[at] = weekly[at] >= most / 5;
  }
  return is_slot;
}

// One slot on one day.
struct Appointment {
  double wall = 0;
  double cases = 0, queued = 0;
};

std::vector<Appointment> appointments_between(double from, double to, const std::vector<bool>& is_slot,
                                              const WorkingHours& hours) {
  std::vector<double> seconds;
  for (std::size_t minute = 0; minute < minutes_per_week; ++minute) {
    if (is_slot[minute]) seconds.push_back(static_cast<double>(minute) * seconds_per_minute);
  }
  std::vector<Appointment> all;
  for (std::int64_t week = day_of(from) / 7 - 1; week <= day_of(to) / 7; ++week) {
    for (const double second : seconds) {
      const double wall = static_cast<double>(week) * seconds_per_week + second;
      if (wall + seconds_per_minute > from && wall <= to && !hours.is_day_off(day_of(wall))) all.push_back({wall});
    }
  }
  return all;
}

// A case that was kept waiting past the next slot was counted there, and left its own slot empty.
void return_late_cases(std::vector<Appointment>& appointments) {
  std::vector<Appointment*> empty_today;
  for (Appointment& slot : appointments) {
    if (!empty_today.empty() && day_of(empty_today.back()->wall) != day_of(slot.wall)) empty_today.clear();
    for (; slot.cases > 1 && slot.queued > 0 && !empty_today.empty(); empty_today.pop_back()) {
      ++empty_today.back()->cases;
      --slot.cases;
      --slot.queued;
    }
    if (slot.cases == 0) empty_today.push_back(&slot);
  }
}

// Where there are many different counts, those that are near each other are taken together.
void describe_counts(std::vector<double> counts, BookedSlots& slots) {
  std::ranges::sort(counts);
  std::map<double, double> days_with;
  for (const double count : counts) ++days_with[count];
  const auto all = static_cast<double>(counts.size());
  const double least_share = days_with.size() > most_counts ? 1.0 / most_counts : 0;
  for (const auto& [count, days] : days_with) {
    if (slots.shares.empty() || slots.shares.back() >= least_share) {
      slots.counts.push_back(count);
      slots.shares.push_back(0);
    }
    slots.shares.back() += days / all;
    slots.counts.back() += (count - slots.counts.back()) * days / all / slots.shares.back();
  }
}

std::vector<BookedSlots> kinds_of(const std::vector<Appointment>& appointments, const WorkingHours& hours,
                                  const LocalTime& clock) {
  std::map<std::size_t, PoissonTally> by_minute;
  for (const Appointment& slot : appointments)
    by_minute[cell_of_week(slot.wall, seconds_per_minute)] += {slot.cases, 1};
  std::vector<std::pair<std::size_t, PoissonTally>> row(by_minute.begin(), by_minute.end());
  std::ranges::stable_sort(row, {}, [](const auto& entry) { return entry.second.rate(); });
  std::vector<PoissonTally> tallies(row.size());
  std::ranges::transform(row, tallies.begin(), [](const auto& entry) { return entry.second; });
  // Sorting makes even equal slots look different, by up to a third of a unit of log likelihood for each.
  const double price = std::log(static_cast<double>(appointments.size()) + 8) + static_cast<double>(row.size()) / 3;

  std::vector<BookedSlots> kinds;
  std::size_t first = 0;
  for (const std::size_t end : segment(tallies, price, most_kinds_of_slot).ends) {
    std::vector<bool> is_slot(minutes_per_week);
    for (std::size_t i = first; i < end; ++i) is_slot[row[i].first] = true;
    std::vector<double> counts;
    for (const Appointment& slot : appointments) {
      if (is_slot[cell_of_week(slot.wall, seconds_per_minute)]) counts.push_back(slot.cases);
    }
    BookedSlots& kind = kinds.emplace_back(BookedSlots{hours.with_cells(clock, is_slot)});
    const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / static_cast<double>(counts.size());
    kind.cases_a_week = mean * static_cast<double>(end - first);
    describe_counts(std::move(counts), kind);
    first = end;
  }
  return kinds;
}

}  // namespace

std::vector<BookedSlots> take_booked_slots(std::vector<Arrival>& cases, const CalendarBook& calendars) {
  constexpr double least_share_booked = 0.05, share_that_is_all = 0.95;
  const LocalTime& clock = calendars.clock();
  if (cases.back().seen - cases.front().seen > most_weeks * seconds_per_week) return {};
  const std::vector<bool> is_slot = find_slot_minutes(cases, clock);
  std::vector<double> on_time;
  for (const Arrival& one : cases) {
    if (!has_queued(one) && is_slot[cell_of_week(clock.wall(one.seen), seconds_per_minute)])
      on_time.push_back(one.seen);
  }
  const auto unqueued = static_cast<double>(cases.size() - std::ranges::count_if(cases, has_queued));
  const auto booked = static_cast<double>(on_time.size());
  if (booked <= least_share_booked * unqueued) return {};
  const bool all_are_booked = booked >= share_that_is_all * unqueued;

  const WorkingHours hours = calendars.with_holidays(WorkingHours(clock, is_slot), on_time);
  std::vector<Appointment> appointments =
      appointments_between(clock.wall(cases.front().seen), clock.wall(cases.back().seen), is_slot, hours);
  if (appointments.empty()) return {};
  std::erase_if(cases, [&](const Arrival& one) {
    const double wall = clock.wall(one.seen);
    const auto next = std::ranges::upper_bound(appointments, wall, {}, &Appointment::wall);
    Appointment& slot = next == appointments.begin() ? *next : *std::prev(next);
    const bool is_on_time = wall >= slot.wall && wall < slot.wall + seconds_per_minute;
    // Of the cases that were kept waiting, a slot is given the first, if none came on time.
    const bool was_kept_waiting =
        slot.cases == 0 && has_queued(one) && clock.wall(one.came) < slot.wall + seconds_per_minute;
    if (!all_are_booked && !is_on_time && !was_kept_waiting) return false;
    ++slot.cases;
    slot.queued += has_queued(one) ? 1 : 0;
    return true;
  });
  return_late_cases(appointments);
  return kinds_of(appointments, hours, clock);
}

}  // namespace clepsydra::learning
