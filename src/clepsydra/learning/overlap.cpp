#include "clepsydra/learning/overlap.hpp"

#include <map>

namespace clepsydra::learning {
namespace {

// Of the shorter of the two events.
constexpr double sliver = 0.1;
// Of the events of the rarer activity.
constexpr double least_share_that_overlaps = 0.05;

}  // namespace

bool overlap(const EventLog::Event& earlier, const EventLog::Event& later) {
  const double shorter = std::min(earlier.end - earlier.first_time(), later.end - later.start);
  return earlier.end - later.start > sliver * shorter && earlier.first_time() < later.end;
}

Overlaps::Overlaps(std::span<const ObservedCase> cases, std::size_t activities) : activities_(activities) {
  std::vector<double> performed(activities);
  std::map<std::pair<ActivityId, ActivityId>, double> overlapping;
  for (const ObservedCase& one : cases) {
    const Case events = one.events;
    for (std::size_t i = 0; i < events.size(); ++i) {
      ++performed[events[i].activity];
      for (std::size_t back = 1; back <= std::min(i, reach) && events[i - back].last_time() > events[i].start; ++back) {
        const EventLog::Event& earlier = events[i - back];
        if (overlap(earlier, events[i])) ++overlapping[std::minmax(earlier.activity, events[i].activity)];
      }
    }
  }
  for (const auto& [pair, count] : overlapping) {
    const auto [a, b] = pair;
    if (a == b || count < least_share_that_overlaps * std::min(performed[a], performed[b])) continue;
    pairs_.resize(activities * activities);
    pairs_[a * activities + b] = true;
    pairs_[b * activities + a] = true;
  }
}

std::uint32_t Overlaps::predecessor(const Trace& trace, std::size_t i) const {
  for (std::size_t j = i; j-- > 0;) {
    if (i - j > reach || !has(trace[j], trace[i])) return j;
  }
  return none;
}

std::uint32_t Overlaps::successor(const Trace& trace, std::size_t i) const {
  for (std::size_t j = i + 1; j < trace.size(); ++j) {
    if (j - i > reach || !has(trace[j], trace[i])) return j;
  }
  return none;
}

}  // namespace clepsydra::learning
