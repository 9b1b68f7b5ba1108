#include "clepsydra/engines/events/runtime/batches.hpp"

#include <algorithm>

#include "clepsydra/engines/events/runtime/changes.hpp"
#include "clepsydra/engines/events/runtime/evaluation.hpp"

namespace clepsydra::events {
namespace {

void set_counts(const Run& run, const Effect& effect, VaryingChange::Kind kind, std::vector<ArcTokens>& arcs) {
  for (const VaryingChange& change : effect.varying) {
    if (change.kind == kind && change.arc != nobody)
      arcs[change.arc].count = static_cast<std::uint64_t>(run.marking[change.amount]);
  }
}

// Works out how many tokens each input has, and where they stand among those that are taken.
void lay_out_inputs(Run& run, const Effect& effect) {
  std::vector<ArcTokens>& inputs = run.firing.inputs;
  inputs = effect.inputs;
  set_counts(run, effect, VaryingChange::Kind::input, inputs);
  std::size_t next = effect.variables.size();
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (effect.is_bound[i]) continue;
    inputs[i].first = static_cast<std::uint32_t>(next);
    next += inputs[i].count;
  }
}

void pair_batch(Run& run, const Rule& rule) {
  if (!rule.effect.tokens_vary) return;
  Firing& firing = run.firing;
  lay_out_inputs(run, rule.effect);
  firing.outputs = rule.effect.outputs;
  set_counts(run, rule.effect, VaryingChange::Kind::output, firing.outputs);
  pair_tokens(run.net(), rule.driver != Driver::action, firing.inputs, firing.outputs, firing.moves);
}

void pick_unbound(Run& run, RuleId id) {
  const Effect& effect = run.rule(id).effect;
  std::vector<TokenId>& taken = run.firing.taken;
  taken.clear();
  for (VariableId variable = 0; variable < effect.variables.size(); ++variable)
    taken.push_back(effect.variables[variable].place == nowhere ? nobody : run.firing.binding[variable]);

  for (std::size_t i = 0; i < effect.inputs.size(); ++i) {
    const ArcTokens& input = run.firing.inputs[i];
    if (effect.is_bound[i] || input.count == 0) continue;
    taken.resize(input.first + input.count);
    const std::span<TokenId> all = taken;
    run.graph.queues.select_first(run.plan->book.places[input.place].in_order, all.first(input.first),
                                  all.subspan(input.first), run.graph.tokens, run.draws.for_firings(id));
  }
}

TokenId make_one(Run& run, const Effect& effect, TypeId type, PlaceId destination) {
  TokenStore& tokens = run.graph.tokens;
  if (!tokens.has_spare()) grow_token_pool(run, destination);
  const TokenId token = tokens.make(type, run.now);
  tokens.clear_attributes(token);
  if (type == no_type) return token;
  const std::vector<Quantity>& formulas = effect.birth_of(type).attributes;
  for (std::size_t i = 0; i < formulas.size(); ++i) {
    const Column column = run.net().types[type].attributes[i].column;
    const double value = calculate(run, formulas[i].code, &token);
    if (std::isnan(value)) fail_attribute(run, token, column);
    tokens.set_attribute(token, column, value);
  }
  return token;
}

}  // namespace

const std::vector<TokenMove>& moves_of_batch(const Run& run, RuleId id) {
  const Effect& effect = run.rule(id).effect;
  return effect.tokens_vary ? run.firing.moves : effect.moves;
}

void take_batch(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const std::vector<TokenId>& taken = run.firing.taken;
  lay_out_inputs(run, rule.effect);
  pick_unbound(run, id);
  if (rule.driver == Driver::action) {
    for (const ArcTokens& input : run.firing.inputs) {
      for (std::uint64_t i = 0; i < input.count; ++i) leave_place(run, taken[input.first + i], input.place, id);
    }
    return;
  }
  pair_batch(run, rule);
  for (const TokenMove& move : moves_of_batch(run, id)) {
    if (move.from == nowhere || move.stays) continue;
    for (std::uint64_t i = 0; i < move.count; ++i) leave_place(run, taken[move.first + i], move.from);
  }
}

void make_batch(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  Firing& firing = run.firing;
  if (rule.driver == Driver::action) pair_batch(run, rule);
  firing.made.clear();
  for (const TokenMove& move : moves_of_batch(run, id)) {
    if (move.from != nowhere) continue;
    if (move.count > token_limit(run)) fail_token_limit(run, move.to);
    const TypeId type = type_made(run.net(), *rule.transition, move);
    for (std::uint64_t i = 0; i < move.count; ++i) firing.made.push_back(make_one(run, rule.effect, type, move.to));
    if (move.variable != no_variable) firing.binding[move.variable] = firing.made.back();
  }
}

void put_batch(Run& run, RuleId id) {
  auto next_made = run.firing.made.begin();
  for (const TokenMove& move : moves_of_batch(run, id)) {
    for (std::uint64_t i = 0; i < move.count && !move.stays; ++i) {
      const TokenId token = move.from == nowhere ? *next_made++ : run.firing.taken[move.first + i];
      if (move.to == nowhere) {
        destroy_token(run, token, move.from, id);
      } else {
        enter_place(run, token, move.to);
      }
    }
  }
}

}  // namespace clepsydra::events
