#include "clepsydra/semantics/token_shape.hpp"

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::semantics {

std::vector<bool> places_with_tokens(const Net& net) {
  std::vector<bool> has_tokens;
  has_tokens.reserve(net.places.size());
  for (const Net::Place& place : net.places) has_tokens.push_back(place.type != no_type);
  for (const Net::Transition& transition : net.transitions) {
    if (!ties_clocks_to_tokens(transition) || exponential_rate(net, transition)) continue;
    for (const Net::Arc& arc : transition.inputs) has_tokens[arc.place] = true;
    if (transition.servers != Servers::per_match) continue;
    for (const Net::Arc& arc : transition.tests) has_tokens[arc.place] = true;
  }
  return has_tokens;
}

TokenShape::TokenShape(const Net& net, const Net::Transition& written, const std::vector<bool>& has_tokens)
    : transition(&written) {
  using Role = Net::Variable::Role;
  for (const Net::Variable& variable : written.variables)
    variables.push_back({variable.role == Role::made ? nowhere : variable.place, variable.role == Role::input});

  const auto bind = [&](const Net::Arc& arc, bool is_input) {
    const bool can_be_held =
        net.places[arc.place].type != no_type || (has_tokens[arc.place] && ties_clocks_to_tokens(written));
    const bool is_countable = arc.weight.is_constant() && arc.weight->value <= limits::held_tokens;
    if (arc.variable != no_variable || !can_be_held || !is_countable) return arc.variable;
    const auto first = static_cast<VariableId>(variables.size());
    variables.resize(first + static_cast<std::size_t>(arc.weight->value), {arc.place, is_input});
    return first;
  };
  std::vector<ArcTokens> inputs;
  for (const Net::Arc& arc : written.inputs) {
    const VariableId first = bind(arc, true);
    first_of_input.push_back(first);
    if (first != no_variable)
      inputs.push_back({arc.place, arc.variable, first, static_cast<std::uint64_t>(arc.weight->value)});
  }
  for (const Net::Arc& arc : written.tests) {
    if (written.servers == Servers::per_match) bind(arc, false);
  }

  const std::span<const Variable> named = std::span(variables).first(written.variables.size());
  const std::span<const Variable> unnamed = std::span(variables).subspan(named.size());
  const bool shares_a_place = std::ranges::any_of(unnamed, [&](const Variable& variable) {
    return std::ranges::count(named, variable.place, &Variable::place) > 0;
  });
  const bool is_batch =
      unnamed.size() > 1 && !shares_a_place && written.servers != Servers::per_match && !written.preempt;
  // A token's links may keep it from being destroyed, so with links not any token will do.
  listed = is_batch && net.links.empty() ? named.size() : variables.size();

  std::vector<ArcTokens> outputs;
  for (const Net::Arc& arc : written.outputs) {
    if (has_tokens[arc.place] && arc.weight.is_constant())
      outputs.push_back({arc.place, arc.variable, 0, static_cast<std::uint64_t>(arc.weight->value)});
  }
  std::vector<TokenMove> moves;
  pair_tokens(net, !written.is_action(), inputs, outputs, moves);
  for (const TokenMove& move : moves) {
    for (std::uint64_t i = 0; i < move.count && move.from != nowhere; ++i) {
      variables[move.first + i].is_destroyed = move.to == nowhere;
      variables[move.first + i].is_put_back = move.stays;
    }
  }
}

}  // namespace clepsydra::semantics
