#include "clepsydra/learning/staff/pools.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "clepsydra/learning/interruption.hpp"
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
  return cuts_a_word ? "" : stem;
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
    const WorkingHours hours = calendars.hours_of(times_of_taking_up(log, pool.jobs));
    measure_work(log, hours, calendars, pool);
    find_shifts(hours, calendars.clock(), pool);
  }
  return pools;
}

}  // namespace clepsydra::learning
