#include "clepsydra/learning/step_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>

#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/overlap.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t most_lanes = 8;
// A lane is a step if this share of the cases with its activity use it.
constexpr double least_share_for_lane = 0.25;

// Calls `visit(position, lane)` for each performance that began while others of its activity were under way. It takes
// the first lane that is free, and lane 0 is left unvisited.
template <class Visit>
void for_each_later_lane(Case events, std::vector<std::uint32_t>& order, Visit visit) {
  order.clear();
  for (std::uint32_t i = 0; i < events.size(); ++i) {
    if (events[i].start < events[i].end) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return std::tuple(events[i].activity, events[i].start, i); });
  std::array<std::uint32_t, most_lanes> latest{};
  ActivityId activity = none;
  for (const std::uint32_t i : order) {
    if (events[i].activity != activity) latest.fill(none);
    activity = events[i].activity;
    const auto is_free = [&](std::uint32_t j) {
      return j == none || !overlap(events[std::min(i, j)], events[std::max(i, j)]);
    };
    const std::size_t lane = std::find_if(latest.begin(), latest.end() - 1, is_free) - latest.begin();
    latest[lane] = i;
    if (lane > 0) visit(i, lane);
  }
}

// Counts each case once, however often it is added.
struct CaseCount {
  double cases = 0;
  std::size_t latest = SIZE_MAX;

  void add(std::size_t one) {
    if (one != latest) ++cases;
    latest = one;
  }
};

}  // namespace

StepLog::StepLog(const EventLog& log) : original_(log), activity_of_(log.activities.size()) {
  std::iota(activity_of_.begin(), activity_of_.end(), 0);
  for (const std::string& activity : log.activities) names_.claim(activity);
}

EventLog& StepLog::changed() {
  if (!copy_) copy_ = original_;
  return *copy_;
}

void StepLog::rename(ActivityId step, const std::string& wish) {
  if (!names_.holds(wish)) changed().activities[step] = names_.claim(wish);
}

ActivityId StepLog::add_step(ActivityId activity, const std::string& wish) {
  changed().activities.push_back(names_.claim(wish));
  activity_of_.push_back(activity);
  return activity_of_.size() - 1;
}

std::vector<std::string> StepLog::steps_of(const std::vector<std::string>& activities) const {
  std::vector<std::string> steps;
  for (const std::string& name : activities) {
    const std::size_t before = steps.size();
    for (ActivityId step = 0; step < activity_of_.size(); ++step) {
      if (original_.activities[activity_of_[step]] == name) steps.push_back(log().activities[step]);
    }
    if (steps.size() == before) steps.push_back(name);
  }
  return steps;
}

void StepLog::restore_activities(Model& model) const {
  if (!copy_) return;
  const std::vector<std::string>& steps = copy_->activities;
  for (Transition& transition : model.transitions) {
    const std::size_t step = std::ranges::find(steps, transition.activity.text) - steps.begin();
    if (step < steps.size()) transition.activity = original_.activities[activity_of_[step]];
  }
}

void separate_overlapping_instances(StepLog& steps) {
  const EventLog& log = steps.log();
  std::vector<std::array<CaseCount, most_lanes>> users(log.activities.size());
  std::vector<std::uint32_t> order;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    Interruption::poll();
    const Case events = log.trace(i);
    for (const EventLog::Event& event : events) users[event.activity][0].add(i);
    for_each_later_lane(events, order,
                        [&](std::size_t at, std::size_t lane) { users[events[at].activity][lane].add(i); });
  }

  // A lane that is too rare shares the step of the one before it.
  std::vector<std::array<ActivityId, most_lanes>> step_of(users.size());
  for (ActivityId activity = 0; activity < users.size(); ++activity) {
    step_of[activity][0] = activity;
    for (std::size_t lane = 1; lane < most_lanes; ++lane) {
      const bool is_common = users[activity][lane].cases > least_share_for_lane * users[activity][0].cases;
      step_of[activity][lane] = is_common
                                    ? steps.add_step(activity, fmt::format("{}_{}", log.activities[activity], lane + 1))
                                    : step_of[activity][lane - 1];
    }
  }
  if (steps.log().activities.size() == users.size()) return;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    const Case events = log.trace(i);
    for_each_later_lane(events, order, [&](std::size_t at, std::size_t lane) {
      steps.assign(log.trace_offsets[i] + at, step_of[events[at].activity][lane]);
    });
  }
}

}  // namespace clepsydra::learning
