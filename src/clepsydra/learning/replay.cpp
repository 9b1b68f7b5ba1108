// Tokens carry the time at which they were made, so each branch is timed from its own start (Rogge-Solti, van der Aalst
// and Weske 2014).
#include "clepsydra/learning/replay.hpp"

#include <algorithm>
#include <utility>

#include "clepsydra/learning/alignment.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/limits.hpp"
#include "clepsydra/learning/unfinished.hpp"

namespace clepsydra::learning {
namespace {

constexpr int continuations_tried = 32;
constexpr std::size_t most_alignments_kept = 50'000;

struct CaseReplay {
  Case events;
  std::uint32_t case_index = 0;
  double began = 0;
  std::map<std::uint32_t, double> tokens;       // when each marked place was marked; a discovered net is safe
  std::map<std::uint32_t, ActivityId> sources;  // by marked place: the last activity of its token
  ActivityId last = none, before_last = none;
  std::vector<std::uint32_t> silent_firings;  // of a continuation

  // Returns when the transition became enabled. Its outputs are made then, or at `end` if that is later.
  double fire(const Workflow::Transition& transition, double end) {
    double enabled = began;
    for (const std::uint32_t place : transition.inputs) enabled = std::max(enabled, tokens.extract(place).mapped());
    for (const std::uint32_t place : transition.outputs) tokens[place] = std::max(enabled, end);
    const ActivityId source = transition.is_silent() ? sources[transition.inputs[0]] : transition.activity;
    for (const std::uint32_t place : transition.outputs) sources[place] = source;
    return enabled;
  }

  Stay stay(double enabled, double end, const EventLog::Event* event, ActivityId source) const {
    return {(end - enabled) / seconds_per_hour, (enabled - began) / seconds_per_hour, event, case_index, last, source};
  }

  const EventLog::Event* begun(ActivityId activity) const {
    const auto found =
        std::ranges::find_if(events, [&](auto& e) { return !is_completed(e) && e.activity == activity; });
    return found == events.end() ? nullptr : &*found;
  }
};

class Replayer {
 public:
  Replayer(const Workflow& net, std::size_t activities, double now)
      : net_(net), markings_(net), ways_out_(net.ways_out()), now_(now) {
    seen.stays.resize(activities);
    seen.taken.resize(net.transitions.size());
  }

  CaseReplay play(const ObservedCase& one, std::uint32_t index) {
    completed_.clear();
    for (const EventLog::Event& event : one.events) {
      if (is_completed(event)) completed_.push_back(&event);
    }
    if (alignments_.size() >= most_alignments_kept) alignments_.clear();
    const auto [entry, is_new] = alignments_.try_emplace({trace_of(one.events), one.is_finished});
    if (is_new) entry->second = align(markings_, entry->first.first, one.is_finished);
    seen.deviating_cases += entry->second.deviations > 0 ? 1 : 0;

    CaseReplay progress{one.events, index, first_time(one.events)};
    progress.tokens[0] = progress.began;
    progress.sources[0] = none;
    for (const auto& [id, position] : entry->second.moves) {
      if (id == none) continue;
      const Workflow::Transition& transition = net_.transitions[id];
      const EventLog::Event* event = position == none ? nullptr : completed_[position];
      const ActivityId source = progress.sources[transition.inputs[0]];
      const double enabled = progress.fire(transition, event != nullptr ? event->end : progress.began);
      if (event != nullptr && is_wanted(transition.activity, index)) {
        Stay& stay = seen.stays[transition.activity].emplace_back(progress.stay(enabled, event->end, event, source));
        stay.is_unseen = position == 0 && std::isnan(event->start);
      }
      if (transition.is_silent()) {
        ++seen.taken[id][progress.before_last];
      } else if (net_.has_one_token) {
        progress.before_last = std::exchange(progress.last, transition.activity);
      }
    }
    return progress;
  }

  // The log does not show which activities an unfinished case was waiting for. They are drawn by their chance, given
  // that none had completed when the log was cut: a step of stochastic EM.
  void censor(const std::vector<CaseReplay>& unfinished, Random& random) {
    for (const std::vector<Stay>& stays : seen.stays) {
      std::vector<double> hours(stays.size());
      std::ranges::transform(stays, hours.begin(), &Stay::hours);
      outlasting_.emplace_back(std::move(hours));
    }
    for (const auto& by_context : seen.taken) {
      double& weight = weights_.emplace_back(0.1);
      for (const auto& [context, count] : by_context) weight += count;
    }
    for (const CaseReplay& progress : unfinished) {
      CaseReplay chosen;
      double total = 0;
      for (int attempt = 0; attempt < continuations_tried; ++attempt) {
        CaseReplay continued = progress;
        while (fire_a_silent(continued, random)) continue;
        const double weight = likelihood(continued);
        total += weight;
        if (random.uniform() * total < weight) chosen = std::move(continued);
      }
      for (const std::uint32_t id : chosen.silent_firings) ++seen.taken[id][chosen.before_last];
      for (const auto& [place, since] : chosen.tokens) {
        const ActivityId activity = awaited(place);
        if (activity == none || !is_wanted(activity, chosen.case_index)) continue;
        const Stay stay = chosen.stay(since, now_, chosen.begun(activity), chosen.sources[place]);
        seen.stays[activity].emplace_back(stay).is_censored = true;
      }
    }
  }

  Observations seen;

 private:
  // The stays of an activity come from all cases up to the one that fills its list.
  bool is_wanted(ActivityId activity, std::uint32_t case_index) const {
    const std::vector<Stay>& stays = seen.stays[activity];
    return stays.size() < limits::timed_stays || case_index <= stays[limits::timed_stays - 1].case_index;
  }

  ActivityId awaited(std::uint32_t place) const { return net_.transitions[ways_out_[place][0]].activity; }

  bool fire_a_silent(CaseReplay& progress, Random& random) const {
    for (const auto& [place, since] : progress.tokens) {
      const auto is_marked = [&](std::uint32_t input) { return progress.tokens.contains(input); };
      std::uint32_t chosen = none;
      double total = 0;
      for (const std::uint32_t id : ways_out_[place]) {
        const Workflow::Transition& way = net_.transitions[id];
        if (!way.is_silent() || !std::ranges::all_of(way.inputs, is_marked)) continue;
        total += weights_[id];
        if (random.uniform() * total < weights_[id]) chosen = id;
      }
      if (chosen == none) continue;
      progress.fire(net_.transitions[chosen], progress.began);
      progress.silent_firings.push_back(chosen);
      return true;
    }
    return false;
  }

  double likelihood(const CaseReplay& progress) const {
    constexpr double odds_of_begun_work = 1e6;
    double chance = progress.tokens.empty() ? 0 : 1;
    for (const auto& [place, since] : progress.tokens) {
      const ActivityId activity = awaited(place);
      if (activity == none) continue;
      chance *= outlasting_[activity]((now_ - since) / seconds_per_hour);
      if (progress.begun(activity) != nullptr) chance *= odds_of_begun_work;
    }
    return chance;
  }

  const Workflow& net_;
  CaseMarkings markings_;
  std::vector<std::vector<std::uint32_t>> ways_out_;
  double now_;
  std::map<std::pair<Trace, bool>, Alignment> alignments_;
  std::vector<const EventLog::Event*> completed_;
  std::vector<Outlasting> outlasting_;
  std::vector<double> weights_;
};

}  // namespace

Observations replay(const Workflow& net, std::span<const ObservedCase> cases, std::size_t activities, double now,
                    Random& random) {
  Replayer replayer(net, activities, now);
  std::vector<CaseReplay> unfinished;
  for (std::uint32_t i = 0; i < cases.size(); ++i) {
    Interruption::poll();
    CaseReplay progress = replayer.play(cases[i], i);
    if (!cases[i].is_finished) unfinished.push_back(std::move(progress));
  }
  if (!unfinished.empty()) replayer.censor(unfinished, random);
  return std::move(replayer.seen);
}

}  // namespace clepsydra::learning
