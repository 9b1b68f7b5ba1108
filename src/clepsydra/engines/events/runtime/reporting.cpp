#include "clepsydra/engines/events/runtime/reporting.hpp"

#include <algorithm>
#include <cmath>

#include "clepsydra/engines/events/runtime/batches.hpp"
#include "clepsydra/results/distributions.hpp"

namespace clepsydra::events {
namespace {

// Where a token alone is the match, its clock has run since it entered. Any other match has no start of its own.
bool runs_since_entry(const Plan& plan, const Rule& rule) {
  if (rule.guard || rule.comparisons.size() != 1) return false;
  if (!rule.uses_matches()) return true;
  return rule.pattern.parts.size() == 1 && !plan.book.parts[rule.pattern.parts[0]].listed;
}

double case_of(const Run& run, const Rule& rule, TokenId token) {
  const std::vector<std::string>& columns = run.net().columns;
  const auto column = static_cast<Column>(std::ranges::find(columns, "case") - columns.begin());
  double case_id = column < columns.size() ? run.graph.tokens.attribute(token, column) : not_a_number;
  // This firing may be the one that gives the token its case.
  for (const SetEntry& entry : rule.effect.set) {
    if (entry.variable != no_variable && entry.target == column && run.firing.binding[entry.variable] == token)
      case_id = run.marking[entry.result];
  }
  return std::isnan(case_id) ? run.graph.tokens[token].id : case_id;
}

// Units that vary were weighed as the job started, and are back in their registers as it ends.
double units_held(const Run& run, const Rule& rule, const Net::Use& use) {
  for (const VaryingChange& change : rule.effect.varying) {
    if (change.kind == VaryingChange::Kind::units && change.slot == run.net().resources[use.resource].in_use)
      return run.marking[change.amount];
  }
  return use.units->value;
}

}  // namespace

void report_count(Run& run, PlaceId place, double count) {
  if (run.observation.observer != nullptr) run.observation.observer->count_changed(place, run.now, count);
  for (std::size_t i = 0; i < run.settings->distributions.size(); ++i) {
    if (run.settings->distributions[i] == place) tabulate_until(run, i, run.now);
  }
}

void tabulate_until(Run& run, std::size_t distribution, double time) {
  double& since = run.observation.counted_since[distribution];
  const PlaceId level = run.settings->distributions[distribution];
  const std::optional<std::size_t> measure = measure_at(run.net(), level);
  const double value = measure ? run.statistics.gauges[*measure].value : run.marking[level];
  const double duration = time - std::max(since, run.settings->warmup);
  add_time_at_value(run.net(), level, run.record->time_at_count[distribution], value, duration);
  since = time;
}

void note_start_of_work(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  Observation& observation = run.observation;
  if (rule.clock == no_clock) {
    observation.work_start = run.clocks[run.firing.clock].start;
  } else if (rule.by_match) {
    observation.work_start = runs_since_entry(*run.plan, rule) ? 0 : run.now;
  } else {
    const double busy_since = rule.busy == no_slot ? 0 : run.marking.since(rule.busy);
    observation.work_start = std::max(busy_since, observation.last_work[id]);
  }
  observation.last_work[id] = run.now;
  observation.units.clear();
  for (const Net::Use& use : rule.transition->uses) observation.units.push_back(units_held(run, rule, use));
}

void report_work(Run& run, RuleId id, TokenId token) {
  const Token& worked = run.graph.tokens[token];
  if (worked.type == no_type) return;
  const double start = std::max(run.observation.work_start, worked.entered);
  run.observation.observer->worked({TransitionId{id}, worked.type, case_of(run, run.rule(id), token), start, run.now,
                                    run.graph.tokens.own_attributes(token), run.observation.units});
}

void report_work_of_batch(Run& run, RuleId id) {
  bool has_typed_input = false;
  for (const TokenMove& move : moves_of_batch(run, id)) {
    if (move.from == nowhere || run.net().places[move.from].type == no_type) continue;
    has_typed_input = true;
    for (std::uint64_t i = 0; i < move.count; ++i) report_work(run, id, run.firing.taken[move.first + i]);
  }
  if (has_typed_input) return;
  for (const TokenId token : run.firing.made) report_work(run, id, token);
}

void report_tokens(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const auto report = [&](VariableId variable, PlaceId place, TokenId token) {
    if (run.graph.tokens[token].type == no_type) return;
    run.observation.observer->bound(TransitionId{id}, variable, place, run.graph.tokens[token].id,
                                    run.graph.tokens.own_attributes(token));
  };
  const std::vector<Net::Variable>& variables = rule.transition->variables;
  for (VariableId variable = 0; variable < variables.size(); ++variable) {
    // A job does not hold a token that it only tested, so by its end that token may be gone.
    if (rule.driver == Driver::action && variables[variable].role == Net::Variable::Role::test) continue;
    report(variable, variables[variable].place, run.firing.binding[variable]);
  }

  const std::vector<TokenId>& taken = rule.effect.is_batch ? run.firing.taken : run.firing.binding;
  for (const TokenMove& move : moves_of_batch(run, id)) {
    if (move.from == nowhere || move.first < variables.size() || run.net().places[move.from].type == no_type) continue;
    for (std::uint32_t i = 0; i < move.count; ++i) report(move.first + i, move.from, taken[move.first + i]);
  }
}

void report_visit(Run& run, PlaceId place, TokenId id) {
  Token& token = run.graph.tokens[id];
  if (token.type == no_type) return;
  run.observation.observer->visit_ended({static_cast<std::uint64_t>(token.id), token.type, place, token.entered,
                                         run.now, token.visits, run.graph.tokens.own_attributes(id)});
  ++token.visits;
}

}  // namespace clepsydra::events
