#include "clepsydra/semantics/enabling.hpp"

#include <algorithm>
#include <unordered_map>

#include "clepsydra/random/signature.hpp"

namespace clepsydra {
namespace {

Expr at_most(const Expr& a, const Expr& b) { return make(Op::less_equal, {a, b}); }

void add_condition(std::vector<Expr>& conditions, Expr condition) {
  if (!condition.is(1)) conditions.push_back(std::move(condition));
}

}  // namespace

std::vector<PlaceArcs> arcs_by_place(const Net::Transition& transition) {
  constexpr std::size_t most_to_scan = 16;
  std::vector<PlaceArcs> merged;
  std::unordered_map<PlaceId, std::size_t> index;
  const bool many = transition.inputs.size() + transition.tests.size() + transition.outputs.size() > most_to_scan;
  const auto add = [&](const std::vector<Net::Arc>& arcs, Expr PlaceArcs::*sum) {
    for (const Net::Arc& arc : arcs) {
      const std::size_t at = many ? index.emplace(arc.place, merged.size()).first->second
                                  : std::ranges::find(merged, arc.place, &PlaceArcs::place) - merged.begin();
      if (at == merged.size()) merged.push_back({arc.place});
      Expr& weight = merged[at].*sum;
      weight = weight.is(0) ? arc.weight : weight + arc.weight;
    }
  };
  add(transition.inputs, &PlaceArcs::input);
  add(transition.tests, &PlaceArcs::test);
  add(transition.outputs, &PlaceArcs::output);
  return merged;
}

bool is_drawn_batch(const Net& net, const Net::Arc& output) {
  return output.weight.reads(reads_random) && net.places[output.place].capacity;
}

std::vector<Expr> room_conditions(const Net& net, const Net::Transition& transition, std::span<const Expr> drawn) {
  std::vector<Expr> conditions;
  for (const Net::Assignment& assignment : transition.set) {
    if (assignment.variable != no_variable || assignment.value.reads(reads_random)) continue;
    if (const Expr& capacity = net.places[assignment.target].capacity)
      add_condition(conditions, at_most(assignment.value, make(Op::max, {capacity, slot_value(assignment.target)})));
  }
  const auto is_bounded = [&](const Net::Arc& arc) { return static_cast<bool>(net.places[arc.place].capacity); };
  if (std::ranges::none_of(transition.outputs, is_bounded)) return conditions;
  for (const PlaceArcs& arcs : arcs_by_place(transition)) {
    const Expr& capacity = net.places[arcs.place].capacity;
    if (!capacity) continue;
    Expr gain = transition.is_action() ? 0.0 : -arcs.input;
    std::size_t batches = 0;
    for (const Net::Arc& arc : transition.outputs) {
      Expr needed = arc.weight;
      if (is_drawn_batch(net, arc)) needed = drawn.empty() ? 1.0 : make(Op::less, {0.0, drawn[batches++]});
      if (arc.place == arcs.place) gain = gain + needed;
    }
    add_condition(conditions,
                  make(Op::logical_or, {at_most(gain, 0.0), at_most(slot_value(arcs.place), capacity - gain)}));
  }
  return conditions;
}

Expr units_are_free(const Net& net, const Net::Use& need) {
  const Net::Resource& resource = net.resources[need.resource];
  return make(Op::logical_or,
              {at_most(need.units, 0.0), at_most(slot_value(resource.in_use), resource.amount - need.units)});
}

bool is_allocated(const Net& net, const Net::Transition& transition, ResourceId resource) {
  return net.resources[resource].is_fifo || (transition.preempt && transition.is_action());
}

bool is_allocated(const Net& net, const Net::Transition& transition) {
  const auto is_so = [&](const Net::Use& need) { return is_allocated(net, transition, need.resource); };
  return std::ranges::any_of(transition.uses, is_so) || std::ranges::any_of(transition.seizes, is_so);
}

std::vector<Expr> enabling_conditions(const Net& net, const Net::Transition& transition) {
  std::vector<Expr> conditions;
  for (const PlaceArcs& arcs : arcs_by_place(transition)) {
    const Expr needed = arcs.test.is(0) ? arcs.input : arcs.input + arcs.test;
    if (!needed.is(0)) conditions.push_back(at_most(needed, slot_value(arcs.place)));
  }
  for (const Net::Arc& arc : transition.inhibitors)
    conditions.push_back(make(Op::less, {slot_value(arc.place), arc.weight}));
  if (!transition.is_action() && !transition.loses) {
    for (Expr& room : room_conditions(net, transition)) conditions.push_back(std::move(room));
  }
  for (const Net::Use& need : needs_of(transition)) {
    if (!is_allocated(net, transition, need.resource)) add_condition(conditions, units_are_free(net, need));
  }
  for (Expr& conjunct : operands(transition.guard, Op::logical_and)) add_condition(conditions, std::move(conjunct));
  return conditions;
}

Expr degree_of(const Net::Transition& transition) {
  Expr degree = infinity;
  bool surely_has_inputs = false;
  for (const PlaceArcs& arcs : arcs_by_place(transition)) {
    // A weight that reads a token is a condition on that token's match.
    if (arcs.input.is(0) || arcs.input.reads(reads_tokens) || arcs.test.reads(reads_tokens)) continue;
    Expr times = (slot_value(arcs.place) - arcs.test) / arcs.input;
    if (!arcs.input.is(1)) times = make(Op::floor, {times});
    degree = make(Op::min, {degree, make(Op::choose, {make(Op::less, {0.0, arcs.input}), times, infinity})});
    surely_has_inputs = surely_has_inputs || arcs.input.is_constant();
  }
  if (transition.times_seizable) degree = make(Op::min, {degree, transition.times_seizable});
  return surely_has_inputs ? degree : make(Op::choose, {make(Op::less, {degree, infinity}), degree, 1.0});
}

Expr matches_of(const std::vector<PlaceArcs>& arcs) {
  Expr matches = 1.0;
  for (const PlaceArcs& place : arcs) {
    const Expr chosen = place.input + place.test;
    if (!chosen.is(0)) matches = matches * make(Op::falling, {slot_value(place.place), chosen});
  }
  return matches;
}

Expr servers_of(const Net::Transition& transition) {
  return transition.server_count ? make(Op::floor, {transition.server_count}) : 1.0;
}

Expr copies_of(const Net::Transition& transition) {
  if (transition.servers == Servers::per_match) return matches_of(arcs_by_place(transition));
  if (transition.servers == Servers::infinite) return degree_of(transition);
  const Expr servers = servers_of(transition);
  return servers.is(1) ? servers : make(Op::min, {degree_of(transition), servers});
}

Expr exponential_rate(const Net& net, const Net::Transition& transition) {
  if (transition.timing == Timing::rate) return transition.pace;
  if (transition.timing != Timing::delay || transition.pace->op != Op::draw || transition.memory == Memory::repeat)
    return {};
  const Node& draw = *transition.pace;
  Expr rate;
  if (draw.distribution) {
    if (const auto constant = draw.distribution->exponential_rate(); constant && *constant < infinity) rate = *constant;
  } else if (draw.signature->name == "exponential" && !draw.args[0].reads(reads_time | reads_tokens | reads_random) &&
             !reads_marking(net, draw.args[0])) {
    rate = draw.signature->arguments[0].name == "rate" ? draw.args[0] : 1.0 / draw.args[0];
  }
  return rate && transition.speed ? rate * transition.speed : rate;
}

bool reads_marking(const Net& net, const Expr& expr) {
  return std::ranges::any_of(slots_read(expr), [&](Slot slot) {
    return std::ranges::none_of(net.open_parameters, [&](std::uint32_t i) { return net.parameters[i].slot == slot; });
  });
}

}  // namespace clepsydra
