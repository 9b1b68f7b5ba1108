#include "clepsydra/engines/fluid/tallies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace clepsydra::fluid {
namespace {

// An amount does not say which of its tokens are of a subtype, so each family of types counts as its root.
void add_type_tallies(OdeBuilder& builder) {
  const Net& net = builder.net;
  Equations& equations = builder.equations;
  std::vector<std::vector<Expr>> inside(net.types.size());
  for (Slot place = 0; place < net.places.size(); ++place) {
    if (net.places[place].type == no_type) continue;
    equations.departures[place] = builder.new_integral();
    inside[root_type(net, net.places[place].type)].push_back(slot_value(place));
  }
  for (const Net::Transition& action : net.transitions) {
    if (!action.is_action()) continue;
    for (const Net::Arc& arc : action.inputs) {
      if (const TypeId type = net.places[arc.place].type; type != no_type)
        inside[root_type(net, type)].push_back(arc.weight * builder.work_in_hand(action));
    }
  }
  for (std::size_t type = 0; type < net.types.size(); ++type) {
    if (net.types[type].parent != no_type) {
      equations.warnings.push_back(
          fmt::format("the fluid cannot tell the type \"{}\" from \"{}\", which counts for both.", net.types[type].name,
                      net.types[net.types[type].parent].name));
      continue;
    }
    equations.inside[type] = builder.new_reading(sum_of(inside[type]));
    equations.presence[type] = builder.integral_of(equations.readings.back());
    equations.completed[type] = builder.new_integral();
  }
}

}  // namespace

TypeId root_type(const Net& net, TypeId type) {
  while (net.types[type].parent != no_type) type = net.types[type].parent;
  return type;
}

void add_tallies(OdeBuilder& builder) {
  const Net& net = builder.net;
  Equations& equations = builder.equations;
  for (auto* tally : {&equations.firings, &equations.busy_time, &equations.server_time})
    tally->assign(net.transitions.size(), no_integral);
  equations.departures.assign(net.places.size(), no_integral);
  equations.completed = equations.presence = std::vector(net.types.size(), no_integral);
  equations.inside.assign(net.types.size(), none);
  for (Slot place = 0; place < net.places.size(); ++place)
    equations.place_area.push_back(
        builder.state_of(place) == none ? no_integral : builder.integral_of(builder.amount_of(PlaceId{place})));
  if (builder.purpose == Purpose::course) return;

  for (const Net::Measure& measure : net.measures) {
    builder.new_reading(builder.literal(measure.value));
    equations.measure_area.push_back(builder.integral_of(equations.readings.back()));
  }
  for (const Net::Resource& resource : net.resources) {
    const Expr in_use = slot_value(resource.in_use);
    equations.used_time.push_back(builder.integral_of(in_use));
    equations.offered_time.push_back(builder.integral_of(make(Op::max, {builder.literal(resource.amount), in_use})));
  }
  if (net.stop) equations.stop = builder.new_reading(builder.literal(all_of(std::array{net.stop})));
  add_type_tallies(builder);
}

void count_completions(const OdeBuilder& builder, const Net::Transition& transition, const std::vector<PlaceArcs>& arcs,
                       std::vector<ComponentChange>& changes) {
  const Net& net = builder.net;
  if (net.types.empty() || builder.purpose == Purpose::course) return;
  // Tokens with no variable are paired, and a named one ends only when it is not on the right.
  std::map<TypeId, std::pair<Expr, double>> by_root;
  const auto entry = [&](PlaceId place) -> std::pair<Expr, double>& {
    return by_root.try_emplace(root_type(net, net.places[place].type), 0.0, 0).first->second;
  };
  for (const PlaceArcs& place : arcs) {
    if (net.places[place.place].type == no_type) continue;
    Expr& left_over = entry(place.place).first;
    left_over = left_over + place.input - place.output;
  }
  for (const Net::Arc& arc : transition.inputs) {
    if (arc.variable == no_variable) continue;
    auto& [left_over, named] = entry(arc.place);
    left_over = left_over - 1.0;
    if (std::ranges::count(transition.outputs, arc.variable, &Net::Arc::variable) == 0) ++named;
  }
  for (const Net::Arc& arc : transition.outputs) {
    if (arc.variable != no_variable) entry(arc.place).first = entry(arc.place).first + 1.0;
  }
  for (const auto& [type, ended] : by_root)
    changes.emplace_back(builder.equations.completed[type], make(Op::max, {ended.first, 0.0}) + ended.second);
}

}  // namespace clepsydra::fluid
