#include "clepsydra/engines/fluid/ode_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "clepsydra/engines/fluid/jumps.hpp"
#include "clepsydra/engines/fluid/signs.hpp"
#include "clepsydra/engines/fluid/support.hpp"

namespace clepsydra::fluid {

OdeBuilder::OdeBuilder(const Net& of_net, Purpose for_purpose, std::span<const double> start_values)
    : net(of_net),
      purpose(for_purpose),
      values(start_values),
      state_of_(net.slots, none),
      in_service_(net.transitions.size(), none) {
  equations.time = net.slots;
  equations.slots = net.slots + 1;
  equations.purpose = purpose;
  amounts_.reserve(net.places.size());
  for (Slot place = 0; place < net.places.size(); ++place) amounts_.push_back(slot_value(place));
  add_named_states();
  switchboard_.emplace(net, equations);
}

void OdeBuilder::add_named_states() {
  const auto add_state = [&](Equations::State state) {
    state_of_[state.slot] = equations.states.size();
    equations.states.push_back(state);
  };
  const bool is_course = purpose == Purpose::course;
  const bool has_jumps = !is_course && std::ranges::any_of(net.transitions, is_jump);
  std::vector<bool> flows(net.places.size(), !is_course && !has_jumps);
  for (const Net::Transition& transition : net.transitions) {
    if (is_course ? !transition.continuous : !has_jumps || is_jump(transition)) continue;
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (!same_tree(arcs.input, arcs.output) || transition.is_action()) flows[arcs.place] = true;
    }
  }
  const Signs signs = signs_of(net, purpose, values);
  equations.suits = signs.suits;
  for (Slot place = 0; place < net.places.size(); ++place) {
    if (flows[place] || !is_course)
      add_state({.slot = place, .may_be_negative = signs.may_be_negative[place], .is_stepped = !flows[place]});
  }
  for (std::size_t i = 0; i < net.resources.size() && purpose != Purpose::course; ++i)
    add_state({.slot = net.resources[i].in_use});
  for (const Net::Transition& transition : net.transitions) {
    if (!includes(transition)) continue;
    const bool runs_backwards = transition.timing == Timing::flow || transition.as_written;
    if (transition.fired != no_slot) add_state({transition.fired, &transition, runs_backwards, is_jump(transition)});
    if (transition.busy != no_slot) busy_slots_[transition.busy] = &transition;
    if (!transition.is_action()) continue;
    in_service_[index_of(transition)] = new_state(transition);
    if (!room_conditions(net, transition).empty()) new_state(transition);
  }
}

bool OdeBuilder::may_be_negative(PlaceId place) const {
  return state_of(place) != none && equations.states[state_of(place)].may_be_negative;
}

std::pair<std::uint32_t, std::uint32_t> OdeBuilder::work_of(const Net::Transition& action) const {
  const std::uint32_t in_service = in_service_[index_of(action)];
  return {in_service, room_conditions(net, action).empty() ? none : in_service + 1};
}

Expr OdeBuilder::work_in_hand(const Net::Transition& action) const {
  const auto [in_service, blocked] = work_of(action);
  return blocked == none ? value_of(in_service) : value_of(in_service) + value_of(blocked);
}

std::uint32_t OdeBuilder::new_state(const Net::Transition& hidden_in) {
  equations.states.push_back({equations.slots++, &hidden_in});
  return equations.states.size() - 1;
}

std::uint32_t OdeBuilder::new_stepped_state(const Net::Transition& hidden_in) {
  equations.states.push_back({equations.slots++, &hidden_in, true, true});
  switchboard_->note(equations.states.back());
  return equations.states.size() - 1;
}

Integral OdeBuilder::integral_of(const Expr& integrand) {
  const Integral integral = new_integral();
  add({integrand}, std::array{ComponentChange(integral)});
  return integral;
}

std::uint32_t OdeBuilder::new_reading(const Expr& value) {
  equations.readings.push_back(value);
  return equations.readings.size() - 1;
}

std::uint32_t OdeBuilder::add(Equations::Flow flow, std::span<const ComponentChange> changes) {
  std::vector<Equations::Flow>& flows = equations.flows;
  const auto index = static_cast<std::uint32_t>(flows.size());
  flows.push_back(std::move(flow));
  for (const auto& [target, weight] : changes) {
    if (weight.is(0)) continue;
    if (!weight.is_constant())
      flows.push_back({.rate = flows[index].rate * weight, .transition = flows[index].transition, .is_weighted = true});
    equations.flow_terms.push_back({target, weight.is_constant() ? index : static_cast<std::uint32_t>(flows.size() - 1),
                                    weight.is_constant() ? weight->value : 1});
  }
  return index;
}

void OdeBuilder::watch(const Expr& expr) {
  if (!expr.reads(reads_time)) return;
  equations.watches.push_back(integral_of(expr));
}

Expr OdeBuilder::with_busy(const Expr& expr) {
  if (busy_slots_.empty()) return expr;
  return rewrite(expr, [&](const Expr& part) -> Expr {
    const auto found = part->op == Op::slot ? busy_slots_.find(part->index) : busy_slots_.end();
    if (found == busy_slots_.end()) return {};
    if (found->second == nullptr) {
      refuse_as_flow(net, *std::ranges::find(net.transitions, part->index, &Net::Transition::busy), purpose,
                     "its number of clocks depends on itself through busy()");
    }
    const Net::Transition& transition = *std::exchange(found->second, nullptr);
    Expr clocks = 0.0;
    if (transition.is_action()) {
      clocks = value_of(work_of(transition).first);
    } else if (transition.timing == Timing::rate || transition.timing == Timing::delay) {
      const Expr copies = real_copies(*this, transition, arcs_by_place(transition), transition.server_count);
      clocks = with_busy(make(Op::choose, {all_of(permissions(transition)), copies, 0.0}));
    }
    found->second = &transition;
    return clocks;
  });
}

void OdeBuilder::warn(const Net::Transition& transition, const std::string& approximation) {
  auto known = std::ranges::find(approximations_, approximation, [](const auto& entry) { return entry.first; });
  if (known == approximations_.end()) known = approximations_.insert(known, {approximation, {}});
  if (known->second.empty() || known->second.back() != &transition) known->second.push_back(&transition);
}

Equations OdeBuilder::finish() {
  constexpr std::size_t most_named = 8;
  for (const auto& [approximation, transitions] : approximations_) {
    std::string names;
    for (std::size_t i = 0; i < std::min(transitions.size(), most_named); ++i)
      names += fmt::format("{}\"{}\"", i == 0 ? "" : ", ", transitions[i]->name);
    if (transitions.size() > most_named) names += fmt::format(" and {} more", transitions.size() - most_named);
    equations.warnings.push_back(
        fmt::format("{} {}: {}", transitions.size() == 1 ? "transition" : "each of", names, approximation));
  }
  for (Equations::FlowTerm& term : equations.flow_terms) {
    if (term.component >= ComponentChange::integral_mark)
      term.component = equations.component(Integral{term.component - ComponentChange::integral_mark});
  }
  return std::move(equations);
}

Expr real_degree(const OdeBuilder& builder, const std::vector<PlaceArcs>& arcs) {
  Expr degree = infinity;
  bool surely_has_inputs = false;
  for (const PlaceArcs& place : arcs) {
    if (place.input.is(0)) continue;
    Expr amount = builder.amount_of(place.place) - place.test;
    if (!place.test.is(0) || builder.may_be_negative(place.place)) amount = make(Op::max, {amount, 0.0});
    // A weight of 0 asks for nothing.
    degree =
        make(Op::min, {degree, make(Op::choose, {make(Op::less, {0.0, place.input}), amount / place.input, infinity})});
    surely_has_inputs = surely_has_inputs || place.input.is_constant();
  }
  return surely_has_inputs ? degree : make(Op::choose, {make(Op::less, {degree, infinity}), degree, 1.0});
}

Expr real_matches(const OdeBuilder& builder, const std::vector<PlaceArcs>& arcs) {
  Expr matches = 1.0;
  for (const PlaceArcs& place : arcs) {
    const Expr power = place.input + place.test;
    const Expr& amount = builder.amount_of(place.place);
    if (power.is(0)) continue;
    const bool is_whole = power.is_constant() && power->value == std::floor(power->value);
    matches = matches * make(Op::power, {is_whole ? amount : make(Op::max, {amount, 0.0}), power});
  }
  return matches;
}

Expr real_copies(const OdeBuilder& builder, const Net::Transition& transition, const std::vector<PlaceArcs>& arcs,
                 const Expr& servers) {
  if (transition.servers == Servers::per_match) return real_matches(builder, arcs);
  Expr degree = real_degree(builder, arcs);
  if (transition.inputs.empty() && !transition.seizes.empty()) degree = infinity;
  for (const Net::Use& seized : transition.seizes) {
    const Net::Resource& resource = builder.net.resources[seized.resource];
    const Expr free = make(Op::max, {resource.amount - slot_value(resource.in_use), 0.0});
    const Expr if_none_is_asked = transition.inputs.empty() ? 1.0 : infinity;
    const Expr times = make(Op::choose, {make(Op::less, {0.0, seized.units}), free / seized.units, if_none_is_asked});
    degree = make(Op::min, {degree, times});
  }
  return transition.servers == Servers::infinite ? degree : make(Op::min, {degree, servers ? servers : 1.0});
}

std::vector<Expr> permissions(const Net::Transition& transition) {
  std::vector<Expr> conditions;
  conditions.reserve(transition.inhibitors.size());
  for (const Net::Arc& arc : transition.inhibitors)
    conditions.push_back(make(Op::less, {slot_value(arc.place), arc.weight}));
  for (Expr& conjunct : operands(transition.guard, Op::logical_and)) conditions.push_back(std::move(conjunct));
  return conditions;
}

}  // namespace clepsydra::fluid
