#include "clepsydra/study/rare/goal.hpp"

#include <algorithm>

namespace clepsydra::rare {
namespace {

bool is_whole_count(const Net& net, Slot slot) {
  if (slot < net.places.size()) return !net.places[slot].continuous;
  const auto counter = std::ranges::find(net.transitions, slot, &Net::Transition::fired);
  return counter != net.transitions.end() && !counter->continuous;
}

// Returns false if some term is neither a constant nor a multiple of a slot.
bool add_terms(const Expr& amount, double factor, Goal& goal) {
  const std::vector<Expr>& args = amount->args;
  switch (amount->op) {
    case Op::constant: goal.constant += factor * amount->value; return true;
    case Op::slot: goal.weights[amount->index] += factor; return true;
    case Op::negate: return add_terms(args[0], -factor, goal);
    case Op::add:
    case Op::subtract: {
      const bool has_first = add_terms(args[0], factor, goal);
      const bool has_second = add_terms(args[1], amount->op == Op::add ? factor : -factor, goal);
      return has_first && has_second;
    }
    case Op::multiply:
      if (args[0].is_constant()) return add_terms(args[1], factor * args[0]->value, goal);
      return args[1].is_constant() && add_terms(args[0], factor * args[1]->value, goal);
    case Op::divide: return args[1].is_constant() && add_terms(args[0], factor / args[1]->value, goal);
    default: return false;
  }
}

Goal settled(bool holds) { return {.kind = holds ? Goal::Kind::all : Goal::Kind::any}; }

Goal joined(Goal::Kind kind, std::vector<Goal> parts) {
  Goal whole{.kind = kind};
  for (Goal& part : parts) {
    if (part.kind == kind) {
      std::ranges::move(part.parts, std::back_inserter(whole.parts));
    } else if (part.kind != Goal::Kind::reach && part.parts.empty()) {
      return std::move(part);
    } else {
      whole.parts.push_back(std::move(part));
    }
  }
  if (whole.parts.size() == 1) return std::move(whole.parts[0]);
  return whole;
}

Goal at_least(const Net& net, const Expr& greater, const Expr& lesser, bool is_strict) {
  // The least of several amounts is large when all are, and the greatest when any is.
  for (const bool is_of_greater : {true, false}) {
    const Expr& side = is_of_greater ? greater : lesser;
    if (side->op != Op::min && side->op != Op::max) continue;
    std::vector<Goal> parts;
    for (const Expr& arg : side->args)
      parts.push_back(is_of_greater ? at_least(net, arg, lesser, is_strict) : at_least(net, greater, arg, is_strict));
    return joined((side->op == Op::min) == is_of_greater ? Goal::Kind::all : Goal::Kind::any, std::move(parts));
  }

  Goal goal{.kind = Goal::Kind::reach, .amount = greater - lesser, .target = 0.0, .is_strict = is_strict};
  if (goal.amount.is_constant()) return settled(is_strict ? goal.amount->value > 0 : goal.amount->value >= 0);
  const bool is_linear = add_terms(goal.amount, 1, goal);
  std::erase_if(goal.weights, [](const auto& term) { return term.second == 0; });
  const auto is_count = [&](const auto& term) { return is_whole_count(net, term.first); };
  goal.is_countable = is_linear && std::ranges::all_of(goal.weights, is_count);
  if (!goal.is_countable) return goal;

  // A whole number that is above one value is at least the next.
  if (std::ranges::all_of(goal.weights, [](const auto& term) { return term.second == std::floor(term.second); }) &&
      std::isfinite(goal.constant)) {
    const double least_sum = is_strict ? std::floor(-goal.constant) + 1 : std::ceil(-goal.constant);
    goal.target = least_sum + goal.constant;
    goal.is_strict = false;
  }
  // No count is below 0.
  const double target = goal.target->value;
  const bool holds_with_none = goal.is_strict ? goal.constant > target : goal.constant >= target;
  const auto could_change_that = [&](const auto& term) { return (term.second < 0) == holds_with_none; };
  return std::ranges::any_of(goal.weights, could_change_that) ? goal : settled(holds_with_none);
}

Goal equality(const Net& net, const Expr& a, const Expr& b, bool holds) {
  return joined(holds ? Goal::Kind::all : Goal::Kind::any, {at_least(net, a, b, !holds), at_least(net, b, a, !holds)});
}

// That the condition holds, or that it fails.
Goal goal_that(const Net& net, const Expr& condition, bool holds) {
  const std::vector<Expr>& args = condition->args;
  switch (const Op op = condition->op) {
    case Op::logical_not: return goal_that(net, args[0], !holds);
    case Op::logical_and:
    case Op::logical_or:
      return joined((op == Op::logical_and) == holds ? Goal::Kind::all : Goal::Kind::any,
                    {goal_that(net, args[0], holds), goal_that(net, args[1], holds)});
    case Op::less:
    case Op::less_equal:
      if (holds) return at_least(net, args[1], args[0], op == Op::less);
      return at_least(net, args[0], args[1], op != Op::less);
    case Op::equal:
    case Op::not_equal: return equality(net, args[0], args[1], (op == Op::equal) == holds);
    default: return equality(net, condition, 0.0, !holds);
  }
}

double weight_of(const Weights& weights, Slot slot) {
  const auto found = weights.find(slot);
  return found == weights.end() ? 0 : found->second;
}

}  // namespace

Goal goal_of(const Net& net, const Expr& condition) { return goal_that(net, condition, true); }

Gain gain_of(const Net& net, const Net::Transition& transition, const Weights& weights) {
  Gain gain{.size = weight_of(weights, transition.fired)};
  double at_start = 0;
  for (const auto& [arcs, sign] : {std::pair{&transition.inputs, -1}, {&transition.outputs, 1}}) {
    for (const Net::Arc& arc : *arcs) {
      const double each = sign * weight_of(weights, arc.place);
      const double change = arc.weight.is_constant() ? each * arc.weight->value : each;
      gain.size += change;
      if (sign < 0) at_start += change;
      // A weight that varies may outweigh the others, or be 0 and leave them alone.
      if (each != 0 && !arc.weight.is_constant()) gain.may_raise = true;
    }
  }
  for (const Net::Assignment& assignment : transition.set) {
    const double each = assignment.variable == no_variable ? weight_of(weights, assignment.target) : 0;
    if (each == 0) continue;
    gain.may_raise = true;
    const Expr rise = assignment.value - net.places[assignment.target].tokens;
    gain.size += rise.is_constant() ? each * rise->value : std::abs(each);
  }
  const bool raises_in_part = transition.is_action() && (at_start > 0 || gain.size > at_start);
  gain.may_raise = gain.may_raise || gain.size > 0 || raises_in_part || (transition.reversible && gain.size != 0);
  return gain;
}

}  // namespace clepsydra::rare
