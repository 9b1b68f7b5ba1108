// A job in the queue is not passed by one that starts the moment that it comes, whatever else the staff have to do. A
// job that waits on the outside world is passed as often as chance has it.
#include "clepsydra/learning/staff/direct_work.hpp"

#include <algorithm>
#include <map>

namespace clepsydra::learning {
namespace {

// A stream is direct if it shows at most this share of the passes that chance would give, and those are enough to tell.
constexpr double most_share_of_chance = 0.1, enough_by_chance = 15;
constexpr double most_share_unexplained = 0.03;

// The last moment of a period at which more than `busy` were on duty.
std::optional<double> last_idle_in(const Pool& pool, double from, double to, std::size_t busy) {
  const auto level = std::ranges::upper_bound(pool.levels, busy, {}, &Pool::Level::size);
  if (level == pool.levels.end()) return std::nullopt;
  if (level->hours.hours_between(from, to) * seconds_per_hour <= pool.same_instant) return std::nullopt;
  return level->hours.time_at(level->hours.hours_until(to), from, to);
}

void find_last_idle(const Pool& pool, Turns& turns) {
  double last_idle = pool.jobs.front().start;
  Pool::Occupancy current{last_idle, 0};
  auto next = pool.occupancy.begin();
  for (Turn& turn : turns) {
    for (; next != pool.occupancy.end() && next->time < turn.start(); ++next) {
      last_idle = last_idle_in(pool, current.time, next->time, current.busy).value_or(last_idle);
      current = *next;
    }
    turn.last_idle = last_idle_in(pool, current.time, turn.start(), current.busy).value_or(last_idle);
  }
}

// Sorted times.
struct Instants {
  std::vector<double> times;

  bool has_one_within(double from, double to) const {
    const auto next = std::ranges::upper_bound(times, from);
    return next != times.end() && *next < to;
  }
};

class StreamJudge {
 public:
  StreamJudge(const Pool& pool, const Turns& turns)
      : pool_(pool),
        hours_(pool.hours()),
        all_hours_(hours_.hours_between(turns.front().start(), turns.back().start())) {
    for (const Turn& turn : turns) {
      if (!turn.has_ready || turn.start() - turn.ready > pool.same_instant) continue;
      // One who has just finished a step may go on with the same case, ahead of the other queues.
      const bool goes_on = turn.job->is_handover || std::ranges::binary_search(pool.activities, turn.stay->source);
      (goes_on ? at_once_by_activity_[turn.activity()] : at_once_).times.push_back(turn.start());
    }
  }

  bool is_explained_by_full_pool(const std::vector<Turn*>& stream) const {
    double waited = 0;
    double unexplained = 0;
    for (const Turn* turn : stream) {
      waited += wait_of(*turn);
      unexplained += hours_.hours_between(turn->ready, turn->last_idle);
    }
    return unexplained <= most_share_unexplained * waited;
  }

  bool behaves_as_queue(const std::vector<Turn*>& stream) {
    const Instants& own = at_once_by_activity_[stream[0]->activity()];
    const double rate = static_cast<double>(at_once_.times.size() + own.times.size()) / all_hours_;
    double passed = 0;
    double by_chance = 0;
    for (const Turn* turn : stream) {
      const double from = turn->ready + pool_.same_instant;
      const double to = turn->start() - pool_.same_instant;
      passed += at_once_.has_one_within(from, to) || own.has_one_within(from, to) ? 1 : 0;
      by_chance -= std::expm1(-rate * hours_.hours_between(from, to));
    }
    if (by_chance >= enough_by_chance) return passed <= most_share_of_chance * by_chance;
    return keeps_its_order(stream) && !has_fixed_delay(stream);
  }

 private:
  double wait_of(const Turn& turn) const { return hours_.hours_between(turn.ready, turn.start()); }

  // Under a backlog that never clears nothing starts at once. But a queue keeps its order, which waits that are drawn
  // one by one do not.
  bool keeps_its_order(std::vector<Turn*> stream) const {
    std::ranges::stable_sort(stream, {}, &Turn::ready);
    double overtaken = 0;
    double by_chance = 0;
    for (std::size_t i = 1; i < stream.size(); ++i) {
      const Turn& ahead = *stream[i - 1];
      const double head_start = hours_.hours_between(ahead.ready, stream[i]->ready);
      const double unrelated_wait = wait_of(*stream[(i + stream.size() / 2) % stream.size()]);
      overtaken += head_start > 0 && stream[i]->start() < ahead.start() - pool_.same_instant ? 1 : 0;
      by_chance += head_start + unrelated_wait < wait_of(ahead) - pool_.same_instant / seconds_per_hour ? 1 : 0;
    }
    return by_chance >= enough_by_chance && overtaken <= most_share_of_chance * by_chance;
  }

  // A delay that is always the same keeps the order too. Many then wait just the least time that any does.
  bool has_fixed_delay(const std::vector<Turn*>& stream) const {
    std::vector<double> waits(stream.size());
    std::ranges::transform(stream, waits.begin(), [](const Turn* turn) { return turn->start() - turn->ready; });
    std::ranges::sort(waits);
    return waits[0] > pool_.same_instant && waits[waits.size() / 10] - waits[0] <= pool_.same_instant;
  }

  const Pool& pool_;
  const WorkingHours& hours_;
  double all_hours_;
  Instants at_once_;
  std::map<ActivityId, Instants> at_once_by_activity_;
};

}  // namespace

std::set<Stream> find_direct_work(const Pool& pool, bool allows_duties, Turns& turns) {
  find_last_idle(pool, turns);
  std::map<Stream, std::vector<Turn*>> streams;
  for (Turn& turn : turns) {
    if (turn.has_ready) streams[turn.stream()].push_back(&turn);
  }
  StreamJudge judge(pool, turns);
  std::set<Stream> direct;
  for (const auto& [key, stream] : streams) {
    if (!judge.is_explained_by_full_pool(stream) && !(allows_duties && judge.behaves_as_queue(stream))) continue;
    direct.insert(key);
    for (Turn* turn : stream) turn->is_direct = true;
  }
  return direct;
}

}  // namespace clepsydra::learning
