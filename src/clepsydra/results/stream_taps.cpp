#include "clepsydra/results/stream_taps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

template <class Part>
std::vector<bool> chosen(const std::vector<Part>& parts, const std::vector<std::string>& names, std::string_view what) {
  std::vector<bool> marks(parts.size(), names.empty());
  for (const std::string& name : names) marks[index_named(parts, name, what)] = true;
  return marks;
}

std::vector<bool> with_descendants(const Net& net, const std::vector<std::string>& types) {
  const std::vector<bool> named = chosen(net.types, types, "type");
  std::vector<bool> marks(named.size());
  for (std::uint32_t own = 0; own < named.size(); ++own) {
    for (TypeId type{own}; type != no_type; type = net.types[type].parent) marks[own] = marks[own] || named[type];
  }
  return marks;
}

void refuse_filter(const std::vector<std::string>& names, std::string_view stream, std::string_view what) {
  if (!names.empty()) throw ModelError(fmt::format("{} cannot be filtered by {} (\"{}\").", stream, what, names[0]));
}

template <class Rows, class... Values>
void add_row(Rows& rows, Values... values) {
  std::apply([&](auto&... columns) { (columns.push_back(values), ...); }, columns_of(rows));
}

}  // namespace

Tap<TokenVisits>::Tap(const Net& net, const StreamOptions& filter)
    : places_(chosen(net.places, filter.places, "place")) {
  refuse_filter(filter.transitions, "token_visits", "transition");
  if (net.types.empty()) throw ModelError("token_visits follows typed tokens, and this model has no [types].");
  for (const std::string& name : filter.places) {
    const Net::Place& place = net.places[index_named(net.places, name, "place")];
    if (place.type == no_type)
      net.refuse("place", place, "token_visits follows typed tokens, and this place has no `type`.");
  }
  types_ = with_descendants(net, filter.types);
}

void Tap<TokenVisits>::visit_ended(const Visit& visit) {
  if (places_[visit.place] && types_[visit.type])
    add_row(rows, run_, visit.token_id, visit.type, visit.place, visit.start, visit.end - visit.start, visit.number);
}

Tap<PlacePopulation>::Tap(const Net& net, const StreamOptions& filter)
    : places_(chosen(net.places, filter.places, "place")) {
  refuse_filter(filter.transitions, "place_population", "transition");
  refuse_filter(filter.types, "place_population", "type");
  for (std::size_t i = 0; i < places_.size(); ++i) {
    if (!places_[i] || !net.places[i].continuous) continue;
    if (!filter.places.empty())
      net.refuse("place", net.places[i],
                 "it is continuous, so it has no periods of constant count. Record it with --every.");
    places_[i] = false;
  }
}

void Tap<PlacePopulation>::run_began(std::uint64_t run, std::span<const double> counts) {
  run_ = run;
  instant_ = 0;
  periods_.clear();
  for (const double count : counts) periods_.push_back({.count = count});
}

void Tap<PlacePopulation>::count_changed(PlaceId place, double time, double count) {
  if (!places_[place]) return;
  if (time != instant_) close_instant();
  instant_ = time;
  periods_[place].latest = count;
  if (!std::exchange(periods_[place].touched, true)) touched_.push_back(place);
}

void Tap<PlacePopulation>::close_instant() {
  for (const PlaceId place : touched_) {
    Period& period = periods_[place];
    period.touched = false;
    if (period.latest == period.count) continue;
    if (instant_ > period.start) add_row(rows, run_, place, period.start, period.count, instant_ - period.start);
    period = {instant_, period.latest};
  }
  touched_.clear();
}

Tap<TransitionFiring>::Tap(const Net& net, const StreamOptions& filter)
    : transitions_(chosen(net.transitions, filter.transitions, "transition")) {
  refuse_filter(filter.places, "transition_firing", "place");
  refuse_filter(filter.types, "transition_firing", "type");
}

void Tap<TransitionFiring>::run_began(std::uint64_t run, std::span<const double> /*counts*/) {
  run_ = run;
  last_firing_.assign(transitions_.size(), 0);
}

void Tap<TransitionFiring>::fired(TransitionId transition, double time) {
  if (transitions_[transition])
    add_row(rows, run_, transition, time, time - std::exchange(last_firing_[transition], time));
}

std::vector<std::string> activities_of(const Net& net) {
  const bool labelled = std::ranges::any_of(net.transitions, [](const auto& each) { return !each.activity.empty(); });
  std::vector<std::string> activities;
  activities.reserve(net.transitions.size());
  for (const Net::Transition& each : net.transitions) activities.push_back(labelled ? each.activity : each.name);
  return activities;
}

Tap<CaseEvents>::Tap(const Net& net, const StreamOptions& filter)
    : transitions_(chosen(net.transitions, filter.transitions, "transition")) {
  refuse_filter(filter.places, "event_log", "place");
  if (net.types.empty()) throw ModelError("event_log follows typed tokens, and this model has no [types].");
  types_ = with_descendants(net, filter.types);
  const std::vector<std::string> activities = activities_of(net);
  for (std::size_t i = 0; i < activities.size(); ++i) {
    const Net::Transition& transition = net.transitions[i];
    if (transitions_[i] && !filter.transitions.empty()) {
      if (transition.timing == Timing::immediate)
        net.refuse(transition, "it is immediate, and event_log holds only timed firings. Give it `delay = 0`.");
      if (activities[i].empty()) net.refuse(transition, "it is silent in event_log. Give it an `activity`.");
    }
    transitions_[i] = transitions_[i] && !activities[i].empty();
  }
}

void Tap<CaseEvents>::worked(const Work& work) {
  if (transitions_[work.transition] && types_[work.type]) firing_.push_back(work);
}

void Tap<CaseEvents>::close_firing() {
  std::ranges::sort(firing_, {}, [](const Work& work) { return std::pair(work.case_id, -work.start); });
  const auto same_case = [](const Work& one, const Work& other) { return one.case_id == other.case_id; };
  firing_.erase(std::unique(firing_.begin(), firing_.end(), same_case), firing_.end());
  for (const Work& work : firing_) add_row(rows, run_, work.case_id, work.transition, work.start, work.end);
  firing_.clear();
}

}  // namespace clepsydra
