#include "clepsydra/learning/staff/service_order.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace clepsydra::learning {
namespace {

constexpr double enough_contests = 20;

// The times at which the jobs of each queue that is not empty joined it.
using WaitingJobs = std::map<ActivityId, std::multiset<double>>;

// Calls `visit(turn, others)` at each start, with the jobs that went on waiting.
template <class Visit>
void for_each_pick(const Turns& turns, Visit visit) {
  std::vector<const Turn*> by_start;
  for (const Turn& turn : turns) {
    if (turn.is_direct) by_start.push_back(&turn);
  }
  std::vector<const Turn*> by_arrival = by_start;
  std::ranges::stable_sort(by_arrival, {}, &Turn::queued);
  WaitingJobs waiting;
  auto arriving = by_arrival.begin();
  auto leaving = by_start.begin();
  for (const Turn* turn : by_start) {
    for (; arriving != by_arrival.end() && (*arriving)->queued <= turn->start(); ++arriving)
      waiting[(*arriving)->activity()].insert((*arriving)->queued);
    for (; leaving != by_start.end() && (*leaving)->start() <= turn->start(); ++leaving) {
      std::multiset<double>& queue = waiting[(*leaving)->activity()];
      queue.erase(queue.find((*leaving)->queued));
      if (queue.empty()) waiting.erase((*leaving)->activity());
    }
    visit(*turn, waiting);
  }
}

struct PicksWithinQueue {
  double contests = 0, oldest = 0, newest = 0, by_chance = 0;

  // The nearest of the three orders.
  Order order() const {
    const double halfway = (by_chance + contests) / 2;
    if (contests < enough_contests || oldest >= halfway) return Order::fifo;
    return newest >= halfway ? Order::lifo : Order::random;
  }
};

// Of one activity over another that had a job waiting.
struct Wins {
  double all = 0, over_longer_wait = 0;
};
using WinsByPair = std::map<std::pair<ActivityId, ActivityId>, Wins>;

// An activity goes before another if it often passes it, and all but never gives way.
std::map<ActivityId, std::size_t> priorities_from(const WinsByPair& wins, std::size_t activities) {
  constexpr double most_share_lost = 0.03;
  std::map<ActivityId, std::size_t> priority;
  for (std::size_t round = 1; round < activities; ++round) {
    for (const auto& [pair, won] : wins) {
      const auto lost = wins.find({pair.second, pair.first});
      if (won.over_longer_wait < enough_contests) continue;
      if (lost != wins.end() && lost->second.all > most_share_lost * won.all) continue;
      const std::size_t lower = priority.try_emplace(pair.second, 1).first->second;
      priority[pair.first] = std::max(priority[pair.first], std::min(lower + 1, activities));
    }
  }
  return priority;
}

}  // namespace

void find_service_order(const Turns& turns, Pool& pool) {
  std::map<ActivityId, PicksWithinQueue> within;
  WinsByPair wins;
  for_each_pick(turns, [&](const Turn& turn, const WaitingJobs& others) {
    for (const auto& [activity, queue] : others) {
      if (activity != turn.activity()) {
        Wins& won = wins[{turn.activity(), activity}];
        ++won.all;
        won.over_longer_wait += *queue.begin() < turn.queued - pool.same_instant ? 1 : 0;
        continue;
      }
      PicksWithinQueue& picks = within[activity];
      ++picks.contests;
      picks.oldest += turn.queued <= *queue.begin() ? 1 : 0;
      picks.newest += turn.queued >= *queue.rbegin() ? 1 : 0;
      picks.by_chance += 1 / static_cast<double>(queue.size() + 1);
    }
  });
  for (const auto& [activity, picks] : within) {
    if (picks.order() != Order::fifo) pool.queue_order[activity] = picks.order();
  }
  pool.priority = priorities_from(wins, pool.activities.size());

  // A pick at random passes a longer wait about half of the time.
  constexpr double most_share_passed = 0.15;
  const auto rank = [&](ActivityId activity) { return pool.priority.contains(activity) ? pool.priority[activity] : 1; };
  Wins among_equals;
  for (const auto& [pair, won] : wins) {
    if (rank(pair.first) != rank(pair.second)) continue;
    among_equals.all += won.all;
    among_equals.over_longer_wait += won.over_longer_wait;
  }
  pool.serves_longest_wait = among_equals.over_longer_wait <= most_share_passed * among_equals.all;
}

}  // namespace clepsydra::learning
