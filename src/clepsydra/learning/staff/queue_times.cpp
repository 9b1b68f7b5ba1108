// A job joined its queue after the pool was last idle, and between the jobs that started before and after it. The times
// are drawn by Gibbs sampling within those bounds, which for Poisson arrivals is Larson's queue inference (1990).
#include "clepsydra/learning/staff/queue_times.hpp"

#include <algorithm>
#include <map>

#include "clepsydra/learning/hours/window_law.hpp"
#include "clepsydra/learning/interruption.hpp"

namespace clepsydra::learning {
namespace {

constexpr int refits = 3, sweeps_between_refits = 25;

// The jobs of one activity, by start.
class Queue {
 public:
  void add(Turn& turn, double earliest) {
    if (!entries_.empty() && !turn.is_direct) earliest = std::max(earliest, latest_bound_);
    earliest = std::min(earliest, turn.start());
    latest_bound_ = entries_.empty() ? earliest : std::max(latest_bound_, earliest);
    entries_.push_back({&turn, earliest, turn.is_direct ? earliest : turn.start()});
  }

  // Returns the hours in which the waits run.
  WorkingHours infer(const WorkingHours& pool_hours, CalendarBook& calendars, Random& random) {
    const WorkingHours hours = own_hours(pool_hours, calendars);
    bound_from_above();
    std::vector<TimedWait> waits;
    for (const auto& [turn, earliest, latest] : entries_) {
      if (turn->has_ready && latest > turn->enabled) waits.push_back({turn->enabled, earliest, latest});
    }
    const bool is_in_hours = follows_hours(waits, hours);
    const bool has_unknown_wait = std::ranges::any_of(
        entries_, [](const Entry& entry) { return entry.turn->has_ready && !entry.turn->is_direct; });
    // The first job of a case is taken to have come while the pool was open, since the log shows no more.
    WorkingHours clock = is_in_hours ? hours : WorkingHours();
    sample(has_unknown_wait ? clock : pool_hours, random);
    return clock;
  }

 private:
  struct Entry {
    Turn* turn = nullptr;
    double earliest = 0, latest = 0;
  };
  // The same in the hours of one clock.
  struct Position {
    double ready = 0, earliest = 0, latest = 0, drawn = 0;
  };

  // A pool may be on duty at hours in which it never does this activity.
  WorkingHours own_hours(const WorkingHours& pool_hours, CalendarBook& calendars) const {
    constexpr double slack = 0.1, clearly_fewer = 0.8;
    std::vector<double> starts(entries_.size());
    std::ranges::transform(entries_, starts.begin(), [](const Entry& entry) { return entry.turn->start(); });
    const WorkingHours own = calendars.hours_of(std::move(starts), slack);
    return own.hours_in_week() < clearly_fewer * pool_hours.hours_in_week() ? own : pool_hours;
  }

  void bound_from_above() {
    double bound = std::numeric_limits<double>::infinity();
    for (std::size_t i = entries_.size(); i-- > 0;) {
      Entry& entry = entries_[i];
      entry.latest = std::max(std::min(entry.latest, bound), entry.earliest);
      bound = std::min(bound, entry.latest);
    }
  }

  Window room_of(std::size_t i) const {
    const Position& own = positions_[i];
    const double least = std::clamp(i > 0 ? positions_[i - 1].drawn : own.earliest, own.earliest, own.latest);
    const double next = i + 1 < positions_.size() ? positions_[i + 1].drawn : own.latest;
    return {least, std::clamp(next, least, own.latest)};
  }

  Window wait_of(std::size_t i) const {
    const auto [least, most] = room_of(i);
    return {std::max(least - positions_[i].ready, 0.0), std::max(most - positions_[i].ready, 0.0)};
  }

  std::map<Stream, WindowLaw> fit_laws() const {
    std::map<Stream, std::vector<Window>> windows;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      const Turn& turn = *entries_[i].turn;
      if (turn.has_ready && !turn.is_direct) windows[turn.stream()].push_back(wait_of(i));
    }
    std::map<Stream, WindowLaw> laws;
    for (const auto& [stream, own] : windows) laws.try_emplace(stream, own);
    return laws;
  }

  void sample(const WorkingHours& clock, Random& random) {
    std::vector<std::size_t> unknown;
    for (const auto& [turn, earliest, latest] : entries_) {
      const double from = clock.hours_until(earliest);
      const double to = std::max(clock.hours_until(latest), from);
      if (to > from) unknown.push_back(positions_.size());
      positions_.push_back({clock.hours_until(turn->ready), from, to, turn->has_ready ? (from + to) / 2 : to});
      turn->queued = latest;
    }
    for (int refit = 0; refit < refits && !unknown.empty(); ++refit) {
      Interruption::poll();
      const std::map<Stream, WindowLaw> laws = fit_laws();
      for (int sweep = 0; sweep < sweeps_between_refits; ++sweep) {
        for (const std::size_t i : unknown) {
          const Turn& turn = *entries_[i].turn;
          const auto [least, most] = room_of(i);
          positions_[i].drawn = turn.has_ready ? positions_[i].ready + laws.at(turn.stream()).draw(wait_of(i), random)
                                               : std::lerp(least, most, random.uniform());
        }
      }
    }
    for (const std::size_t i : unknown) {
      const auto& [turn, earliest, latest] = entries_[i];
      turn->queued = clock.time_at(positions_[i].drawn, earliest, latest);
    }
  }

  std::vector<Entry> entries_;
  std::vector<Position> positions_;
  double latest_bound_ = 0;
};

}  // namespace

std::map<ActivityId, WorkingHours> infer_queue_times(const Pool& pool, CalendarBook& calendars, Turns& turns,
                                                     Random& random) {
  std::map<ActivityId, Queue> queues;
  // Staff with other duties are never seen to be idle. A job then came after those that were served before it.
  double served_up_to = turns.front().start();
  for (Turn& turn : turns) {
    if (turn.is_direct) served_up_to = std::max(served_up_to, turn.ready);
    // A case that was taken up when nobody had just become free did not queue, though its person may have had other
    // files.
    const bool is_opened_at_once = !turn.has_ready && !turn.job->is_handover && pool.hours().is_open(turn.start() - 1);
    const double since_idle = is_opened_at_once ? turn.start() : turn.last_idle;
    const double not_before = pool.other_duties > 0 ? served_up_to : since_idle;
    const double earliest = turn.is_direct   ? turn.ready
                            : turn.has_ready ? std::max(turn.ready, not_before)
                                             : not_before;
    queues[turn.activity()].add(turn, earliest);
  }
  std::map<ActivityId, WorkingHours> clocks;
  for (auto& [activity, queue] : queues) clocks[activity] = queue.infer(pool.hours(), calendars, random);
  return clocks;
}

}  // namespace clepsydra::learning
