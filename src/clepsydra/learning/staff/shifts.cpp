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

// Someone who stays on to finish a job adds one to the count. So many of a shift's starts may pass its size.
constexpr double share_with_overtime = 0.01;

struct ShiftTally {
  struct Starts {
    double all = 0, handovers = 0;
  };

  void add(std::size_t at_work, Starts more) {
    if (by_count.size() <= at_work) by_count.resize(at_work + 1);
    for (Starts* sum : {&by_count[at_work], &total}) {
      sum->all += more.all;
      sum->handovers += more.handovers;
    }
  }
  ShiftTally& operator+=(const ShiftTally& other) {
    for (std::size_t count = 0; count < other.by_count.size(); ++count) add(count, other.by_count[count]);
    return *this;
  }

  std::size_t size() const {
    double above = 0;
    for (std::size_t count = by_count.size(); count-- > 1;) {
      above += by_count[count].all;
      if (above > share_with_overtime * total.all) return count;
    }
    return 0;
  }
  // Other duties may keep any number away, so at a handover each number up to the size is taken to be as likely.
  double cost() const {
    const std::size_t on_duty = size();
    double sum = on_duty > 0 ? total.handovers * std::log(static_cast<double>(on_duty)) : 0;
    for (std::size_t count = on_duty + 1; count < by_count.size(); ++count)
      sum -= by_count[count].all * std::log(share_with_overtime);
    return sum;
  }
  bool is_full() const {
    return size() > 0 && by_count[size()].handovers >= std::max(least_handovers, total.handovers / 10);
  }

  std::vector<Starts> by_count;  // of those at work once the job had started
  Starts total;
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
    const std::size_t at_work = next == pool.occupancy.begin() ? 0 : std::prev(next)->busy;
    const ShiftTally::Starts start{1, job.is_handover ? 1.0 : 0.0};
    week[cell_of_week(clock.wall(job.start), seconds_per_hour / 4)].add(at_work, start);
    all.add(at_work, start);
  }
  const std::vector<bool> open_quarters = hours.cells(quarters_per_week);
  const double price = std::log(all.total.handovers + 8);
  Roster roster(week, open_quarters, quarters_per_day, price);
  if (pool.jobs.back().start - pool.jobs.front().start >= 2 * seconds_per_week) {
    Roster weekly(week, open_quarters, quarters_per_week, price);
    if (weekly.cost < roster.cost - price) roster = std::move(weekly);
  }

  pool.was_full =
      all.by_count.back().handovers >= least_handovers || std::ranges::any_of(roster.shifts, &ShiftTally::is_full);
  const std::size_t size = std::max(all.by_count.size() - 1, pool.was_full ? 1 : most_people_in_an_hour(pool));
  const std::vector<bool> open = hours.cells(cells_per_week);
  std::vector<std::size_t> on_duty(cells_per_week);
  for (std::size_t cell = 0; cell < cells_per_week; ++cell) {
    const ShiftTally& shift = roster.shifts[cell / cells_per_quarter % roster.shifts.size()];
    if (open[cell]) on_duty[cell] = shift.is_full() ? shift.size() : size;
  }
  for (const std::size_t level : std::set(on_duty.begin(), on_duty.end())) {
    if (level == 0) continue;
    std::vector<bool> has_so_many(cells_per_week);
    for (std::size_t cell = 0; cell < cells_per_week; ++cell) has_so_many[cell] = on_duty[cell] >= level;
    pool.levels.push_back({level, pool.levels.empty() ? hours : hours.with_cells(clock, has_so_many)});
  }
}

}  // namespace clepsydra::learning
