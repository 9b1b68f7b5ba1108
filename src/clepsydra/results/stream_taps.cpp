#include "clepsydra/results/stream_taps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "clepsydra/model/part_lookup.hpp"
#include "clepsydra/model/token_directory.hpp"
#include "clepsydra/results/headings.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

std::vector<bool> chosen(const Net& net, Net::Family::Kind kind, const std::vector<std::string>& names) {
  std::vector<bool> marks(kind == Net::Family::Kind::place ? net.places.size() : net.transitions.size(), names.empty());
  for (const std::string& name : names) {
    const auto [first, size] = parts_named(net, kind, name);
    for (std::size_t i = first; i < first + size; ++i) marks[i] = true;
  }
  return marks;
}

// The places of a stream that follows typed tokens.
std::vector<bool> chosen_typed_places(const Net& net, const std::vector<std::string>& names, std::string_view stream) {
  std::vector<bool> marks = chosen(net, Net::Family::Kind::place, names);
  if (net.types.empty())
    throw ModelError(fmt::format("{} follows typed tokens, and this model has no [types].", stream));
  for (std::size_t i = 0; i < marks.size() && !names.empty(); ++i) {
    if (!marks[i] || net.places[i].type != no_type) continue;
    net.refuse("place", net.places[i], fmt::format("{} follows typed tokens, and this place has no `type`.", stream));
  }
  return marks;
}

template <class Part>
std::vector<std::string> names_of_all(const std::vector<Part>& parts) {
  std::vector<std::string> names;
  names.reserve(parts.size());
  for (const Part& part : parts) names.push_back(part.name);
  return names;
}

// In alphabetical order, each once, and with the empty name first.
std::vector<std::string> variables_of(const Net& net) {
  std::set<std::string> names{""};
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Variable& variable : transition.variables) names.insert(variable.name);
  }
  return {names.begin(), names.end()};
}

std::vector<bool> with_descendants(const Net& net, const std::vector<std::string>& types) {
  std::vector<bool> named(net.types.size(), types.empty());
  for (const std::string& type : types) named[index_named(net.types, type, "type")] = true;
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

std::vector<std::string> headings_of(const TokenVisits& /*rows*/) {
  return {"run", "token_id", "token_type", "place", "start_time", "duration", "visit_number"};
}
std::vector<std::string> headings_of(const PlacePopulation& /*rows*/) {
  return {"run", "place", "start_time", "count", "duration"};
}
std::vector<std::string> headings_of(const TransitionFiring& /*rows*/) {
  return {"run", "transition", "firing_time", "interval"};
}
std::vector<std::string> headings_of(const FiringTokens& /*rows*/) {
  return {"run", "firing", "transition", "firing_time", "variable", "place", "token_id"};
}
std::vector<std::string> headings_of(const CaseEvents& /*rows*/) {
  return {"run", "case", "activity", "start", "end", "resource"};
}

CarriedAttributes::CarriedAttributes(const Net& net, std::string_view left_out) {
  for (Column column = first_own_column; column < net.columns.size(); ++column) {
    if (net.columns[column] != left_out) columns_.push_back(column);
  }
}

std::vector<StreamNames::Attribute> CarriedAttributes::names(const Net& net,
                                                             const std::vector<std::string>& other_headings) const {
  std::vector<Heading> wanted;
  wanted.reserve(other_headings.size() + columns_.size());
  for (const std::string& heading : other_headings) wanted.push_back({heading});
  for (const Column column : columns_) wanted.push_back({net.columns[column], "token." + net.columns[column]});
  const std::vector<std::string> headings = distinct_headings(wanted);
  std::vector<StreamNames::Attribute> all;
  for (const Column column : columns_) {
    StreamNames::Attribute attribute{net.columns[column], headings[other_headings.size() + all.size()]};
    if (const SetId set = net.column_sets[column]; set != no_set) attribute.labels = net.sets[set].labels;
    all.push_back(std::move(attribute));
  }
  return all;
}

void CarriedAttributes::add_row(AttributeColumns& rows, std::span<const double> values) const {
  rows.resize(columns_.size());
  for (std::size_t i = 0; i < columns_.size(); ++i) rows[i].push_back(values[columns_[i] - first_own_column]);
}

std::string resources_of(const Net& net, const Net::Transition& transition, std::span<const double> units) {
  std::string names;
  for (std::size_t i = 0; i < transition.uses.size(); ++i) {
    if (!units.empty() && units[i] == 0) continue;
    names += (names.empty() ? "" : " + ") + net.resources[transition.uses[i].resource].name;
  }
  return names;
}

StreamNames stream_names(const Net& net) {
  const auto tokens = std::make_shared<const TokenDirectory>(net);
  return {.places = names_of_all(net.places),
          .transitions = names_of_all(net.transitions),
          .types = names_of_all(net.types),
          .variables = variables_of(net),
          .token = [tokens](std::uint64_t id) { return tokens->name_of(id); },
          .tokens_have_names = tokens->has_names(),
          .cases_have_names = tokens->has_names() && std::ranges::count(net.columns, "case") == 0};
}

Tap<TokenVisits>::Tap(const Net& net, const StreamOptions& filter)
    : attributes(net), places_(chosen_typed_places(net, filter.places, "token_visits")) {
  refuse_filter(filter.transitions, "token_visits", "transition");
  types_ = with_descendants(net, filter.types);
}

void Tap<TokenVisits>::visit_ended(const Visit& visit) {
  if (!places_[visit.place] || !types_[visit.type]) return;
  add_row(rows, run_, visit.token_id, visit.type, visit.place, visit.start, visit.end - visit.start, visit.number);
  attributes.add_row(rows.attributes, visit.attributes);
}

Tap<PlacePopulation>::Tap(const Net& net, const StreamOptions& filter)
    : places_(chosen(net, Net::Family::Kind::place, filter.places)) {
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
    : transitions_(chosen(net, Net::Family::Kind::transition, filter.transitions)) {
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

Tap<FiringTokens>::Tap(const Net& net, const StreamOptions& filter)
    : attributes(net),
      net_(net),
      transitions_(chosen(net, Net::Family::Kind::transition, filter.transitions)),
      places_(chosen_typed_places(net, filter.places, "firing_tokens")),
      variables_(variables_of(net)) {
  refuse_filter(filter.types, "firing_tokens", "type");
}

void Tap<FiringTokens>::run_began(std::uint64_t run, std::span<const double> /*counts*/) {
  run_ = run;
  firings_ = 0;
  tokens_.clear();
}

void Tap<FiringTokens>::bound(TransitionId transition, VariableId variable, PlaceId place, double token_id,
                              std::span<const double> values) {
  if (!transitions_[transition] || !places_[place]) return;
  const std::vector<Net::Variable>& own = net_.transitions[transition].variables;
  const auto named =
      variable < own.size() ? std::ranges::lower_bound(variables_, own[variable].name) : variables_.begin();
  tokens_.push_back({static_cast<std::uint32_t>(named - variables_.begin()),
                     place,
                     static_cast<std::uint64_t>(token_id),
                     {values.begin(), values.end()}});
}

void Tap<FiringTokens>::fired(TransitionId transition, double time) {
  for (const BoundToken& token : tokens_) {
    add_row(rows, run_, firings_, transition, time, token.variable, token.place, token.id);
    attributes.add_row(rows.attributes, token.attributes);
  }
  tokens_.clear();
  ++firings_;
}

std::vector<std::string> activities_of(const Net& net) {
  const bool labelled = std::ranges::any_of(net.transitions, [](const auto& each) { return !each.activity.empty(); });
  std::vector<std::string> activities;
  activities.reserve(net.transitions.size());
  for (const Net::Transition& each : net.transitions) activities.push_back(labelled ? each.activity : each.name);
  return activities;
}

Tap<CaseEvents>::Tap(const Net& net, const StreamOptions& filter)
    : attributes(net, "case"), net_(net), transitions_(chosen(net, Net::Family::Kind::transition, filter.transitions)) {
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
    resources.push_back(resources_of(net, transition));
  }
}

std::uint32_t Tap<CaseEvents>::resource_of(const Work& work) {
  if (std::ranges::count(work.units, 0.0) == 0) return work.transition;
  const std::string names = resources_of(net_, net_.transitions[work.transition], work.units);
  const auto [choice, is_new] = choices_.try_emplace(names, static_cast<std::uint32_t>(resources.size()));
  if (is_new) resources.push_back(names);
  return choice->second;
}

void Tap<CaseEvents>::worked(const Work& work) {
  if (!transitions_[work.transition] || !types_[work.type]) return;
  firing_.push_back({work.case_id,
                     work.start,
                     work.end,
                     work.transition,
                     resource_of(work),
                     {work.attributes.begin(), work.attributes.end()}});
}

void Tap<CaseEvents>::close_firing() {
  std::ranges::sort(firing_, {}, [](const Event& event) { return std::pair(event.case_id, -event.start); });
  const auto same_case = [](const Event& one, const Event& other) { return one.case_id == other.case_id; };
  firing_.erase(std::unique(firing_.begin(), firing_.end(), same_case), firing_.end());
  for (const Event& event : firing_) {
    add_row(rows, run_, event.case_id, event.transition, event.start, event.end, event.resource);
    attributes.add_row(rows.attributes, event.attributes);
  }
  firing_.clear();
}

}  // namespace clepsydra
