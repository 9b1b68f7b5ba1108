// A job starts only when someone is free, so no fewer are on duty than are then at work. A job that starts just as
// another ends has waited for it, which shows that there were no more. BIC divides the day or the week into shifts by
// both.
#include "clepsydra/learning/staff/shifts.hpp"

#include <algorithm>
#include <set>

#include "clepsydra/learning/hours/closed_hours.hpp"
#include "clepsydra/learning/segments.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t cells_per_quarter = cells_per_hour / 4, quarters_per_day = 4 * hours_per_day,
                      quarters_per_week = 4 * hours_per_week;
constexpr std::size_t most_shifts_in_day = 8, most_shifts_in_week = 42;
constexpr double least_handovers = 5;  // that show a pool to be full

struct ShiftTally {
  std::size_t peak = 0;  // the most at work as a job started
  double handovers = 0, handovers_at_peak = 0;

  ShiftTally& operator+=(const ShiftTally& other) {
    if (other.peak > peak) handovers_at_peak = 0;
    if (other.peak >= peak) handovers_at_peak += other.handovers_at_peak;
    peak = std::max(peak, other.peak);
    handovers += other.handovers;
    return *this;
  }
  // Other duties may keep any number away, so at a handover each number up to the peak is taken to be as likely.
  double cost() const { return peak > 0 ? handovers * std::log(static_cast<double>(peak)) : 0; }
  bool is_full() const { return handovers_at_peak >= std::max(least_handovers, handovers / 10); }
};

struct Roster {
  // Folds the open quarters of an hour of the week onto a period, and divides that.
  Roster(const std::vector<ShiftTally>& week, const std::vector<bool>& open, std::size_t period, double price)
      : shifts(period) {
    std::vector<ShiftTally> folded(period);
    std::set<std::size_t> quarters;
    for (std::size_t quarter = 0; quarter < week.size(); ++quarter) {
      if (!open[quarter]) continue;
      folded[quarter % period] += week[quarter];
      quarters.insert(quarter % period);
    }
    const std::vector<std::size_t> row(quarters.begin(), quarters.end());
    std::vector<ShiftTally> tallies(row.size());
    std::ranges::transform(row, tallies.begin(), [&](std::size_t quarter) { return folded[quarter]; });
    const Segments runs =
        segment(tallies, price, period == quarters_per_day ? most_shifts_in_day : most_shifts_in_week);
    cost = runs.cost;
    std::size_t first = 0;
    for (const std::size_t end : runs.ends) {
      ShiftTally shift;
      for (std::size_t i = first; i < end; ++i) shift += tallies[i];
      for (; first < end; ++first) shifts[row[first]] = shift;
    }
  }

  std::vector<ShiftTally> shifts;  // for each quarter of the period, the tally of its whole shift
  double cost = 0;
};

// People who take up work in the same hour are on duty together, though they may never all be busy at once.
std::size_t most_people_in_an_hour(const Pool& pool) {
  std::size_t most = 0;
  std::set<std::uint32_t> people;
  double hour = 0;
  for (const Job& job : pool.jobs) {
    if (job.start >= hour + seconds_per_hour || people.empty()) {
      people.clear();
      hour = job.start;
    }
    people.insert(job.event->resource);
    most = std::max(most, people.size());
  }
  return most;
}

}  // namespace

void find_shifts(const WorkingHours& hours, const LocalTime& clock, Pool& pool) {
  std::vector<ShiftTally> week(quarters_per_week);
  ShiftTally all;
  for (const Job& job : pool.jobs) {
    const auto next = std::ranges::upper_bound(pool.occupancy, job.start, {}, &Pool::Occupancy::time);
    const double handovers = job.is_handover ? 1 : 0;
    const ShiftTally start{next == pool.occupancy.begin() ? 0 : std::prev(next)->busy, handovers, handovers};
    week[cell_of_week(clock.wall(job.start), seconds_per_hour / 4)] += start;
    all += start;
  }
  const std::vector<bool> open_quarters = hours.cells(quarters_per_week);
  const double price = std::log(all.handovers + 8);
  Roster roster(week, open_quarters, quarters_per_day, price);
  if (pool.jobs.back().start - pool.jobs.front().start >= 2 * seconds_per_week) {
    Roster weekly(week, open_quarters, quarters_per_week, price);
    if (weekly.cost < roster.cost - price) roster = std::move(weekly);
  }

  pool.was_full = all.handovers_at_peak >= least_handovers;
  const std::size_t size = std::max<std::size_t>({all.peak, pool.was_full ? 1 : most_people_in_an_hour(pool)});
  const std::vector<bool> open = hours.cells(cells_per_week);
  std::vector<std::size_t> on_duty(cells_per_week);
  for (std::size_t cell = 0; cell < cells_per_week; ++cell) {
    const ShiftTally& shift = roster.shifts[cell / cells_per_quarter % roster.shifts.size()];
    if (open[cell]) on_duty[cell] = shift.is_full() && shift.peak > 0 && shift.peak < all.peak ? shift.peak : size;
  }
  for (const std::size_t level : std::set(on_duty.begin(), on_duty.end())) {
    if (level == 0) continue;
    std::vector<bool> has_so_many(cells_per_week);
    for (std::size_t cell = 0; cell < cells_per_week; ++cell) has_so_many[cell] = on_duty[cell] >= level;
    pool.levels.push_back({level, pool.levels.empty() ? hours : hours.with_cells(clock, has_so_many)});
  }
}

}  // namespace clepsydra::learning
