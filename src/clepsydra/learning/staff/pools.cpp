#include "clepsydra/learning/staff/pools.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "clepsydra/learning/hours/closed_hours.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/staff/pauses.hpp"
#include "clepsydra/learning/staff/shifts.hpp"
#include "clepsydra/learning/staff/workload.hpp"

namespace clepsydra::learning {
namespace {

constexpr double regular_share = 0.05;  // of an activity's work, done by a resource that belongs to its pool

// "doctor" for doctor_1 and doctor_2.
std::string stem_of(const std::set<std::uint32_t>& members, const EventLog& log) {
  std::string stem = log.resources[*members.begin()];
  for (const std::uint32_t member : members)
    stem.erase(std::ranges::mismatch(stem, log.resources[member]).in1, stem.end());
  const auto continues = [&](std::uint32_t member) {
    const auto next = static_cast<unsigned char>(log.resources[member].c_str()[stem.size()]);
    return std::isalpha(next) != 0 || next >= 0x80;
  };
  const bool cuts_a_word = !stem.empty() && std::string_view(" _-#.").find(stem.back()) == std::string_view::npos &&
                           std::ranges::any_of(members, continues);
  stem.erase(stem.find_last_not_of("0123456789 _-#.") + 1);
  return cuts_a_word || stem == "ID" || stem == "id" ? "" : stem;
}

std::vector<Pool> group_activities(const EventLog& log) {
  std::vector<double> events(log.activities.size()), staffed(events.size());
  std::map<std::pair<std::uint32_t, ActivityId>, double> work;
  std::vector<double> work_of(log.resources.size());
  for (const EventLog::Event& event : log.events) {
    ++events[event.activity];
    // What takes no time keeps nobody from other work.
    if (!has_staff(event) || event.end == event.start) continue;
    ++staffed[event.activity], ++work[{event.resource, event.activity}], ++work_of[event.resource];
  }
  std::vector<ActivityId> leader(events.size()), first_of(work_of.size(), none);
  std::iota(leader.begin(), leader.end(), 0);
  const auto is_regular = [&](std::uint32_t resource, ActivityId activity, double count) {
    return 2 * staffed[activity] > events[activity] &&
           count >= regular_share * std::min(staffed[activity], work_of[resource]);
  };
  for (const auto& [who, count] : work) {
    const auto [resource, activity] = who;
    if (!is_regular(resource, activity, count)) continue;
    if (first_of[resource] == none) first_of[resource] = activity;
    std::ranges::replace(leader, ActivityId{leader[activity]}, ActivityId{leader[first_of[resource]]});
  }
  std::map<ActivityId, std::set<std::uint32_t>> members;
  for (const auto& [who, count] : work) {
    if (is_regular(who.first, who.second, count)) members[leader[who.second]].insert(who.first);
  }
  std::vector<Pool> pools;
  for (const auto& [first, resources] : members) {
    Pool& pool = pools.emplace_back(Pool{.name = stem_of(resources, log)});
    for (ActivityId activity = 0; activity < leader.size(); ++activity) {
      if (leader[activity] == first) pool.activities.push_back(activity);
    }
  }
  return pools;
}

void collect_jobs(const EventLog& log, double until, std::vector<Pool>& pools) {
  std::vector<Pool*> pool_of(log.activities.size());
  for (Pool& pool : pools) {
    for (const ActivityId activity : pool.activities) pool_of[activity] = &pool;
  }
  const double now = last_time(log);
  for (std::uint32_t i = 0; i < log.cases(); ++i) {
    for (const EventLog::Event& event : log.trace(i)) {
      if (pool_of[event.activity] == nullptr || !(event.start <= until)) continue;
      pool_of[event.activity]->jobs.push_back({&event, i, event.start, is_completed(event) ? event.end : now});
    }
  }
  for (Pool& pool : pools) std::ranges::stable_sort(pool.jobs, {}, &Job::start);
}

// Whether any to speak of, among the jobs that follow another step, were left for the next day.
bool leaves_work_overnight(const EventLog& log, const Pool& pool, const WorkingHours& days) {
  constexpr double notable_share = 0.005;
  double following = 0;
  double left = 0;
  for (const Job& job : pool.jobs) {
    const Case events = log.trace(job.case_number);
    if (job.event == events.data()) continue;
    const double ready = std::prev(job.event)->last_time();
    ++following;
    left += (job.start - ready) / seconds_per_hour > days.hours_between(ready, job.start) + 1 ? 1 : 0;
  }
  return 2 * following < static_cast<double>(pool.jobs.size()) || left > notable_share * following;
}

// Starts stop in the evening when the pool closes, or when the work runs out. If none is left overnight, it ran out,
// and the pool is taken to be there until the hour by which it has nearly always finished.
WorkingHours with_quiet_evenings(const EventLog& log, const Pool& pool, const WorkingHours& hours,
                                 const LocalTime& clock) {
  if (hours.is_always() || leaves_work_overnight(log, pool, Pauses{.for_nights = true}.applied_to(hours, clock)))
    return hours;
  std::vector<bool> open = hours.cells(cells_per_week);
  std::vector<std::size_t> ends(cells_per_week);
  for (const Job& job : pool.jobs) ++ends[cell_of_week(clock.wall(job.end - 1), seconds_per_cell)];
  std::vector<Stretch> nights = closures_of(open);
  std::erase_if(nights, [](const Stretch& closure) { return closure.length < 2 * cells_of_longest_break; });
  std::size_t late = cells_of_longest_break;
  for (std::size_t later_ends = 0; late > 0; --late) {
    for (const Stretch& night : nights) later_ends += ends[(night.first + late - 1) % cells_per_week];
    if (later_ends > pool.jobs.size() / 200) break;
  }
  if (late == 0) return hours;
  for (const Stretch& night : nights) {
    for (std::size_t cell = night.first; cell < night.first + late || cell % cells_per_hour != 0; ++cell)
      open[cell % cells_per_week] = true;
  }
  return hours.with_cells(clock, open);
}

}  // namespace

double Pool::spare_hours(double from, double to, std::size_t busy) const {
  double spare = 0;
  for (const Level& level : levels) {
    if (level.size <= busy) continue;
    spare += static_cast<double>(level.size - busy) * level.hours.hours_between(from, to);
    busy = level.size;
  }
  return spare;
}

std::span<const EventLog::Milestone> milestones_of(const EventLog& log, const EventLog::Event& event) {
  const auto index = static_cast<std::size_t>(&event - log.events.data());
  return std::ranges::equal_range(log.milestones, index, {}, &EventLog::Milestone::event);
}

std::vector<Pool> find_pools(const EventLog& log, CalendarBook& calendars, double until) {
  std::vector<Pool> pools = group_activities(log);
  collect_jobs(log, until, pools);
  std::erase_if(pools, [](const Pool& pool) { return pool.jobs.empty(); });
  for (Pool& pool : pools) {
    Interruption::poll();
    const WorkingHours of_starts = calendars.hours_of(times_of_taking_up(log, pool.jobs));
    const WorkingHours hours = with_quiet_evenings(log, pool, of_starts, calendars.clock());
    measure_work(log, hours, calendars, pool);
    find_shifts(hours, calendars.clock(), pool);
  }
  return pools;
}

}  // namespace clepsydra::learning
