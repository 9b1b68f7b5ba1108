#include "clepsydra/learning/staff/workload.hpp"

#include <algorithm>
#include <numeric>

#include "clepsydra/learning/staff/open_files.hpp"
#include "clepsydra/learning/staff/pauses.hpp"

namespace clepsydra::learning {
namespace {

using Period = WorkingHours::Span;

constexpr std::size_t least_jobs_for_own_hours = 50;
constexpr double slack_for_own_hours = 0.1, share_of_part_timer = 0.8;
// An end is moved this much earlier, so that it comes before the start that it makes room for.
constexpr double handover_seconds = 1e-3;

// From its start to its end, but for the times when it was suspended.
std::vector<Period> periods_in_hand(const EventLog& log, const Job& job) {
  std::vector<Period> periods{{job.start, job.end}};
  bool is_suspended = false;
  for (const EventLog::Milestone& milestone : milestones_of(log, *job.event)) {
    if (milestone.kind == EventLog::Milestone::Kind::suspend && !is_suspended) {
      periods.back().to = milestone.time;
      is_suspended = true;
    } else if (milestone.kind == EventLog::Milestone::Kind::resume && is_suspended) {
      periods.push_back({milestone.time, job.end});
      is_suspended = false;
    }
  }
  return periods;
}

// The jobs of one resource of the log, which is a person or a whole team.
class Desk {
 public:
  Desk(const EventLog& log, std::vector<Job*> jobs, const Pool& pool)
      : log_(log), jobs_(std::move(jobs)), pool_(pool) {}

  // A part-timer's file lies on the desk while the others work on.
  void find_own_hours(const WorkingHours& pool_hours, CalendarBook& calendars) {
    if (jobs_.size() < least_jobs_for_own_hours || jobs_.size() == pool_.jobs.size()) return;
    std::vector<Job> own(jobs_.size());
    std::ranges::transform(jobs_, own.begin(), [](const Job* job) { return *job; });
    const WorkingHours hours = calendars.hours_of(times_of_taking_up(log_, own), slack_for_own_hours);
    if (hours.hours_in_week() >= pool_hours.hours_in_week()) return;
    if (hours.hours_in_week() < share_of_part_timer * pool_hours.hours_in_week()) on_duty_ = hours;
    present_ = find_pauses(own, hours, calendars.clock()).applied_to(hours, calendars.clock());
  }

  // Finds when each job was being worked on.
  void measure() {
    for (std::size_t i = 0; i < jobs_.size(); ++i) {
      Job& job = *jobs_[i];
      const WorkingHours& goes_on = pool_.work_goes_on.at(job.event->activity);
      for (const Period& in_hand : periods_in_hand(log_, job)) {
        for (const Period& period : present_.open_between(in_hand.from, in_hand.to)) {
          job.work += goes_on.hours_between(period.from, period.to);
          // Work that never completed may have been given up, and then keeps nobody from other work.
          if (is_completed(*job.event)) add_busy_period(i, period);
        }
      }
      job.put_aside = std::max(goes_on.hours_between(job.start, job.end) - job.work, 0.0);
    }
    std::ranges::stable_sort(changes_, {}, &Change::time);
  }

  // For each job as it starts, with its work as a multiple of its activity's mean.
  std::vector<OpenFile> open_files(const std::map<ActivityId, double>& mean_work) const {
    std::vector<OpenFile> files;
    std::size_t open = 0;
    for (const Change& change : changes_) {
      open = change.is_start ? open + 1 : open - 1;
      const Job& job = *jobs_[change.job];
      const double mean = mean_work.at(job.event->activity);
      if (change.is_start && change.time == job.start) files.push_back({open, mean > 0 ? job.work / mean : 1, job.end});
    }
    return files;
  }

  // One person's time is divided equally among the files that are open (processor sharing).
  void share_time(const WorkingHours& working) {
    std::vector<double> whole(jobs_.size()), lost(jobs_.size());
    double hours = 0;
    double hours_lost = 0;
    double last = 0;
    double open = 0;
    for (const Change& change : changes_) {
      const double passed = open > 0 ? working.hours_between(last, change.time) : 0;
      hours += passed;
      hours_lost += open > 1 ? passed * (1 - 1 / open) : 0;
      last = change.time;
      const double sign = change.is_start ? 1 : -1;
      open += sign;
      whole[change.job] -= sign * hours;
      lost[change.job] -= sign * hours_lost;
    }
    for (std::size_t i = 0; i < jobs_.size(); ++i) {
      jobs_[i]->shared = whole[i] > 0 ? jobs_[i]->work * std::clamp(lost[i] / whole[i], 0.0, 1.0) : 0;
      jobs_[i]->work -= jobs_[i]->shared;
    }
  }

  // +1 where someone becomes busy, and -1 where someone becomes free.
  void add_busy_changes(bool is_team, std::vector<std::pair<double, int>>& all) const {
    std::size_t open = 0;
    for (const Change& change : changes_) {
      if (!change.is_start) --open;
      if (is_team || open == 0) all.emplace_back(change.time, change.is_start ? 1 : -1);
      if (change.is_start) ++open;
    }
  }

 private:
  struct Change {
    double time = 0;
    std::size_t job = 0;
    bool is_start = false;
  };

  void add_busy_period(std::size_t job, Period whole) {
    for (const auto& [from, to] : on_duty_.open_between(whole.from, whole.to)) {
      if (to <= from) continue;
      changes_.push_back({from, job, true});
      changes_.push_back({std::max(to - handover_seconds, std::midpoint(from, to)), job, false});
    }
  }

  const EventLog& log_;
  std::vector<Job*> jobs_;
  const Pool& pool_;
  WorkingHours present_;  // when its work goes on
  WorkingHours on_duty_;  // of a part-timer, who stays on to finish a job without being one of the next shift
  std::vector<Change> changes_;
};

// Returns when work goes on in the pool as a whole.
WorkingHours find_when_work_goes_on(const WorkingHours& hours, const LocalTime& clock, Pool& pool) {
  const Pauses usual = find_pauses(pool.jobs, hours, clock);
  std::map<ActivityId, std::vector<Job>> by_activity;
  for (const Job& job : pool.jobs) by_activity[job.event->activity].push_back(job);
  for (const ActivityId activity : pool.activities)
    pool.work_goes_on[activity] = find_pauses(by_activity[activity], hours, clock, &usual).applied_to(hours, clock);
  return usual.applied_to(hours, clock);
}

std::map<ActivityId, double> mean_work_of(const Pool& pool) {
  std::map<ActivityId, double> means, counts;
  for (const Job& job : pool.jobs) {
    const ActivityId activity = job.event->activity;
    means[activity] += (job.work - means[activity]) / ++counts[activity];
  }
  return means;
}

void mark_handovers(Pool& pool) {
  // People take a moment between two files, which is no wait as long as it is small beside the work.
  constexpr double share_of_work = 0.01, least_seconds = 2e-3, most_seconds = 60;
  std::vector<std::pair<double, std::uint32_t>> ends;
  double work = 0;
  for (const Job& job : pool.jobs) {
    ends.emplace_back(job.end, job.case_number);
    work += job.work * seconds_per_hour / static_cast<double>(pool.jobs.size());
  }
  std::ranges::sort(ends);
  pool.same_instant = std::clamp(share_of_work * work, least_seconds, most_seconds);
  for (Job& job : pool.jobs) {
    auto end = std::ranges::lower_bound(ends, std::pair(job.start - pool.same_instant, std::uint32_t{0}));
    while (end != ends.end() && end->first <= job.start && end->second == job.case_number) ++end;
    job.is_handover = end != ends.end() && end->first <= job.start + handover_seconds;
  }
}

}  // namespace

std::vector<double> times_of_taking_up(const EventLog& log, std::span<const Job> jobs) {
  std::vector<double> times;
  for (const Job& job : jobs) {
    for (const Period& period : periods_in_hand(log, job)) times.push_back(period.from);
  }
  return times;
}

void measure_work(const EventLog& log, const WorkingHours& hours, CalendarBook& calendars, Pool& pool) {
  const WorkingHours working = find_when_work_goes_on(hours, calendars.clock(), pool);
  std::map<std::uint32_t, std::vector<Job*>> by_resource;
  for (Job& job : pool.jobs) by_resource[job.event->resource].push_back(&job);
  const std::size_t names = by_resource.size() - by_resource.count(EventLog::no_resource);
  std::map<std::uint32_t, Desk> desks;
  for (auto& [resource, jobs] : by_resource) {
    Desk& desk = desks.try_emplace(resource, log, std::move(jobs), pool).first->second;
    desk.find_own_hours(hours, calendars);
    desk.measure();
  }

  const std::map<ActivityId, double> mean_work = mean_work_of(pool);
  std::vector<std::pair<double, int>> changes;
  for (auto& [resource, desk] : desks) {
    const Holder holder = resource == EventLog::no_resource
                              ? Holder::team
                              : who_holds(desk.open_files(mean_work), log.resources[resource], names > 1);
    if (holder == Holder::person) desk.share_time(working);
    if (holder == Holder::probably_team) pool.doubtful_team = log.resources[resource];
    desk.add_busy_changes(holder != Holder::person, changes);
  }
  std::ranges::sort(changes);
  std::size_t busy = 0;
  for (const auto& [time, change] : changes) {
    busy += change;
    if (pool.occupancy.empty() || pool.occupancy.back().time < time) pool.occupancy.push_back({time});
    pool.occupancy.back().busy = busy;
  }
  mark_handovers(pool);
}

}  // namespace clepsydra::learning
