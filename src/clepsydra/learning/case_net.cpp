#include "clepsydra/learning/case_net.hpp"

#include <algorithm>
#include <utility>

namespace clepsydra::learning {
namespace {

constexpr double heaviest_arc = 100;

bool starts_marked(const Net::Place& place) { return place.table || (place.tokens && !place.tokens.is(0)); }

std::size_t copies(const Expr& weight) {
  return weight.is_constant() && weight->value <= heaviest_arc ? weight->value : 1;
}

std::vector<ActivityId> label(const Net& net, bool immediates_are_seen, std::vector<std::string>& activities) {
  const bool has_labels = std::ranges::any_of(net.transitions, [](const auto& t) { return !t.activity.empty(); });
  const bool has_time =
      std::ranges::any_of(net.transitions, [](const auto& t) { return t.timing != Timing::immediate; });
  std::vector<ActivityId> labels(net.transitions.size(), none);
  for (std::size_t id = 0; id < labels.size(); ++id) {
    const Net::Transition& transition = net.transitions[id];
    const std::string& name = has_labels ? transition.activity : transition.name;
    const bool is_seen = transition.timing != Timing::immediate || (immediates_are_seen && (has_labels || !has_time));
    if (name.empty() || !is_seen) continue;
    labels[id] = std::ranges::find(activities, name) - activities.begin();
    if (labels[id] == activities.size()) activities.push_back(name);
  }
  return labels;
}

}  // namespace

CaseNet::CaseNet(const Net& net, std::vector<std::string>& activities) : is_case_type(net.types.size()) {
  has_types = std::ranges::any_of(net.places, [](const Net::Place& place) { return place.type != no_type; });
  activity_of = label(net, !has_types, activities);
  const auto could_hold_cases = [&](const Net::Arc& arc) {
    return !has_types || net.places[arc.place].type != no_type;
  };

  std::vector<bool> reached(net.places.size()), is_left(net.places.size()), is_step(net.transitions.size());
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const Net::Transition& transition = net.transitions[id];
    for (const Net::Arc& arc : transition.inputs) is_left[arc.place] = true;
    if (std::ranges::any_of(transition.inputs, could_hold_cases) ||
        std::ranges::none_of(transition.outputs, could_hold_cases))
      continue;
    sources.push_back(TransitionId{id});
    for (const Net::Arc& arc : transition.outputs) reached[arc.place] = could_hold_cases(arc);
  }
  std::vector<Net::Arc> initial;
  for (std::uint32_t id = 0; sources.empty() && id < net.places.size(); ++id) {
    const Net::Arc arc{PlaceId{id}, no_variable, has_types ? Expr(1) : net.places[id].tokens};
    reached[id] = starts_marked(net.places[id]) && could_hold_cases(arc);
    if (reached[id]) initial.push_back(arc);
  }
  if (sources.empty() && initial.empty())
    throw ModelError(
        "the model has no cases: no tokens enter it, and it starts with none. Add a transition that makes them.");

  for (std::uint32_t type = 0; type < net.types.size(); ++type) {
    for (std::size_t place = 0; place < reached.size(); ++place) {
      if (reached[place] && net.is_a(TypeId{type}, net.places[place].type)) is_case_type[type] = true;
    }
    const auto is_case = [&](const Net::Attribute& attribute) { return net.columns[attribute.column] == "case"; };
    if (std::ranges::any_of(net.types[type].attributes, is_case)) is_case_type[type] = true;
  }
  // A place that is marked before any case has come holds staff or stock, unless its tokens are cases.
  const auto takes_cases = [&](const Net::Arc& arc) {
    const Net::Place& place = net.places[arc.place];
    return could_hold_cases(arc) && (!starts_marked(place) || (has_types && is_case_type[place.type]));
  };
  const auto is_reached = [&](const Net::Arc& arc) { return static_cast<bool>(reached[arc.place]); };
  for (std::size_t before = 1; std::exchange(before, steps.size()) != steps.size();) {
    for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
      if (is_step[id] || std::ranges::none_of(net.transitions[id].inputs, is_reached)) continue;
      is_step[id] = true;
      steps.push_back(TransitionId{id});
      for (const Net::Arc& arc : net.transitions[id].outputs)
        reached[arc.place] = reached[arc.place] || takes_cases(arc);
    }
    if (steps.empty()) break;
  }

  std::vector<std::uint32_t> place_of(net.places.size(), none);
  workflow.add_place("");
  for (std::uint32_t id = 0; id < net.places.size(); ++id) {
    if (!reached[id] || !is_left[id]) continue;
    places.push_back(PlaceId{id});
    place_of[id] = workflow.add_place(net.places[id].name);
  }
  const auto side = [&](const std::vector<Net::Arc>& arcs, bool is_one_case) {
    std::vector<std::uint32_t> tokens;
    for (const Net::Arc& arc : arcs) {
      if (place_of[arc.place] != none)
        tokens.insert(tokens.end(), is_one_case ? 1 : copies(arc.weight), place_of[arc.place]);
    }
    return tokens;
  };
  for (const TransitionId id : sources)
    workflow.transitions.push_back({{0}, side(net.transitions[id].outputs, has_types), activity_of[id]});
  if (!initial.empty() && !has_types) workflow.transitions.push_back({{0}, side(initial, false)});
  for (std::size_t i = 0; has_types && i < initial.size(); ++i)
    workflow.transitions.push_back({{0}, side({initial[i]}, true)});
  origins.assign(sources.begin(), sources.end());
  origins.resize(workflow.transitions.size());
  origins.insert(origins.end(), steps.begin(), steps.end());
  for (const TransitionId id : steps) {
    const Net::Transition& step = net.transitions[id];
    workflow.transitions.push_back({side(step.inputs, has_types), side(step.outputs, has_types), activity_of[id]});
  }
}

}  // namespace clepsydra::learning
