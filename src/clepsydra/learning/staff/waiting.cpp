#include "clepsydra/learning/staff/waiting.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "clepsydra/learning/staff/direct_work.hpp"
#include "clepsydra/learning/staff/other_duties.hpp"
#include "clepsydra/learning/staff/queue_times.hpp"
#include "clepsydra/learning/staff/service_order.hpp"

namespace clepsydra::learning {
namespace {

// A wait of less than this share of all the time at an activity is put down to the log's clock.
constexpr double negligible_wait = 0.01;

Turn turn_of(const EventLog& log, const Job& job, const Stay& stay, double same_instant) {
  const double allowed = job.end - stay.hours * seconds_per_hour;
  Turn turn{.job = &job, .stay = &stay, .enabled = std::min(allowed, job.start)};
  turn.ready = turn.enabled;
  turn.has_ready = stay.source == none ? allowed < job.start - same_instant : allowed <= job.start + same_instant;
  for (const EventLog::Milestone& milestone : milestones_of(log, *job.event)) {
    if (milestone.kind != EventLog::Milestone::Kind::schedule) continue;
    if (stay.source == none) turn.enabled = std::min(turn.enabled, milestone.time);
    turn.ready = std::max(turn.enabled, milestone.time);
    turn.has_ready = true;
  }
  return turn;
}

class PoolWaiting {
 public:
  PoolWaiting(const EventLog& log, Pool& pool, Steps& steps, double now)
      : pool_(pool), steps_(steps), activities_(steps.stays.size() / 2), now_(now) {
    std::unordered_map<const EventLog::Event*, const Job*> job_of;
    for (const Job& job : pool.jobs) job_of[job.event] = &job;
    for (const ActivityId activity : pool.activities) {
      for (const Stay& stay : whole_stays_[activity] = std::exchange(steps.stays[activity], {})) {
        const auto found = job_of.find(stay.event);
        if (found != job_of.end()) turns_.push_back(turn_of(log, *found->second, stay, pool.same_instant));
      }
    }
    std::ranges::stable_sort(turns_, {}, [](const Turn& turn) { return std::pair(turn.start(), turn.ready); });
  }

  void separate(CalendarBook& calendars, bool allows_duties, Waiting& waiting, Random& random) {
    if (turns_.empty()) return;
    direct_ = find_direct_work(pool_, allows_duties, turns_);
    if (allows_duties) find_other_duties(turns_, pool_);
    wait_clocks_ = infer_queue_times(pool_, calendars, turns_, random);
    find_service_order(turns_, pool_);
    unexplained_share_ = calibrate_queue(turns_, calendars.clock(), pool_);

    std::map<ActivityId, std::vector<const Turn*>> by_activity;
    for (const Turn& turn : turns_) {
      by_activity[turn.activity()].push_back(&turn);
      if (turn.has_ready) {
        waiting.hours += (turn.start() - turn.enabled) / seconds_per_hour;
        waiting.in_queues += (turn.start() - turn.queued) / seconds_per_hour;
      }
      const double since = turn.has_ready ? turn.enabled : turn.queued;
      if (turn.stay->source != none ||
          since >= turn.job->end - turn.stay->hours * seconds_per_hour - pool_.same_instant)
        continue;
      const Waiting::EarlyArrival own{since, turn.has_ready};
      Waiting::EarlyArrival& arrival = waiting.early_arrivals.try_emplace(turn.stay->case_index, own).first->second;
      if (since < arrival.time) arrival = own;
    }
    for (const auto& [activity, own] : by_activity) {
      add_work(activity, own);
      add_waits(activity, own);
    }
  }

 private:
  // While a job is in hand and nobody works on it, its case waits and its pool is free.
  double hours_untouched(const Job& job) const { return job.put_aside + unexplained_share_ * job.shared; }

  void add_work(ActivityId activity, const std::vector<const Turn*>& turns) {
    const WorkingHours& clock = steps_.clocks[activity] = pool_.work_goes_on.at(activity);
    for (const Turn* turn : turns) {
      const Job& job = *turn->job;
      Stay& work = steps_.stays[activity].emplace_back(*turn->stay);
      // Where it began before the net allowed it, only the rest adds to its case's time.
      const double allowed = job.end - work.hours * seconds_per_hour;
      work.age += std::max(job.start - allowed, 0.0) / seconds_per_hour;
      work.hours = allowed > job.start + pool_.same_instant ? std::min(job.work, clock.hours_between(allowed, job.end))
                                                            : job.work;
    }
  }

  void add_waits(ActivityId activity, const std::vector<const Turn*>& turns) {
    const auto outside = [](const Turn& turn, const WorkingHours& clock) {
      return turn.has_ready ? clock.hours_between(turn.enabled, turn.queued) : 0;
    };
    WorkingHours clock = wait_clocks_.at(activity);
    double all_outside = 0;
    double all_untouched = 0;
    double all = 0;
    for (const Turn* turn : turns) {
      all_outside += outside(*turn, clock);
      all_untouched += hours_untouched(*turn->job);
      all += clock.hours_between(turn->enabled, turn->start()) + turn->job->work;
    }
    if (all_outside + all_untouched <= negligible_wait * all) return;
    if (all_untouched > all_outside) clock = pool_.work_goes_on.at(activity);

    std::vector<Stay>& waits = steps_.stays[activities_ + activity];
    const auto add = [&](const Stay& stay, double hours, bool is_censored) {
      Stay& wait = waits.emplace_back(stay);
      wait.hours = hours;
      wait.is_censored = is_censored;
      wait.previous = stay.source;
    };
    for (const Turn* turn : turns) add(*turn->stay, outside(*turn, clock) + hours_untouched(*turn->job), false);
    for (const Stay& stay : whole_stays_[activity]) {
      if (stay.event != nullptr || direct_.contains({activity, stay.source})) continue;
      add(stay, clock.hours_between(now_ - stay.hours * seconds_per_hour, now_), true);
    }
    steps_.clocks[activities_ + activity] = std::move(clock);
  }

  Pool& pool_;
  Steps& steps_;
  std::size_t activities_;
  double now_;
  std::map<ActivityId, std::vector<Stay>> whole_stays_;
  Turns turns_;
  std::set<Stream> direct_;
  std::map<ActivityId, WorkingHours> wait_clocks_;
  double unexplained_share_ = 0;
};

}  // namespace

Waiting separate_waiting(const EventLog& log, CalendarBook calendars, const WaitingOptions& options,
                         std::vector<Pool>& pools, Steps& steps, Random& random) {
  steps.stays.resize(2 * steps.stays.size());
  steps.clocks.resize(steps.stays.size());
  Waiting waiting;
  for (Pool& pool : pools)
    PoolWaiting(log, pool, steps, options.now).separate(calendars, options.allows_duties, waiting, random);
  return waiting;
}

}  // namespace clepsydra::learning
