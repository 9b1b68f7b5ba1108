#include "clepsydra/results/stream_taps.hpp"

#include <fmt/core.h>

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
  const std::vector<bool> named = chosen(net.types, filter.types, "type");
  types_.resize(named.size());
  for (std::uint32_t own = 0; own < named.size(); ++own) {
    for (TypeId type{own}; type != no_type; type = net.types[type].parent) types_[own] = types_[own] || named[type];
  }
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

}  // namespace clepsydra
