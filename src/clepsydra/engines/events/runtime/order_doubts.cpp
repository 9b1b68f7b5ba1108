#include "clepsydra/engines/events/runtime/order_doubts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/events/runtime/evaluation.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::events {
namespace {

using Claim = Rivalries::Claim;

void warn(Run& run, ResourceId resource, std::string_view what_happened) {
  run.has_warned_of_order[resource] = true;
  run.record->warnings.push_back(fmt::format(
      "the resource \"{}\" has no `order`, so {}. For first come, first served, give it order = \"fifo\". If this is "
      "what you mean, give it order = \"random\".",
      run.net().resources[resource].name, what_happened));
}

double value_now(Run& run, const Expr& expr, const TokenId* binding = nullptr) {
  TreeContext context(run);
  return evaluate_at(expr, context.scope(binding), run.timeline.moment(run.now));
}

// One that needs a number that depends on its token needs at least 1.
double least_units(Run& run, const Claim& claim) {
  return claim.units.reads(reads_tokens) ? 1 : value_now(run, claim.units);
}

// Whether the first token of the claim's queue came before `mine`, and lacks nothing but these units.
bool is_overtaken(Run& run, const Claim& claim, TokenId mine, double priority) {
  const QueueId queue = run.plan->book.places[claim.queue].in_order;
  if (run.graph.queues.size(queue) == 0) return false;
  const TokenId first = run.graph.queues.first(queue, run.graph.tokens, run.draws.for_choices());
  const bool is_ahead = run.graph.tokens.place_of(mine) == claim.queue ||
                        std::abs(run.graph.tokens[first].ticket) < std::abs(run.graph.tokens[mine].ticket);
  if (first == mine || !is_ahead) return false;

  const Net::Transition& transition = run.net().transitions[claim.rule];
  const std::vector<TokenId> binding(run.plan->most_variables, first);
  const auto value_for_it = [&](const Expr& expr) { return value_now(run, expr, binding.data()); };
  if (value_for_it(claim.units) <= value_now(run, run.net().free_units(claim.resource))) return false;
  const auto fails = [&](const Expr& condition) { return value_for_it(condition) == 0; };
  return std::ranges::count_if(enabling_conditions(run.net(), transition), fails) == 1 &&
         value_for_it(transition.priority) == priority;
}

}  // namespace

bool is_in_doubt(const Run& run, RuleId id) {
  const auto is_open = [&](const Claim& claim) { return !run.has_warned_of_order[claim.resource]; };
  return run.plan->rivalries.has_rivals(id) && std::ranges::any_of(run.plan->rivalries.of_rules[id], is_open);
}

void note_lost_toss(Run& run, RuleId winner, RuleId loser) {
  const Rivalries& rivalries = run.plan->rivalries;
  for (const Claim& own : rivalries.of_rules[winner]) {
    const auto other = std::ranges::find(rivalries.of_rules[loser], own.resource, &Claim::resource);
    if (run.has_warned_of_order[own.resource] || other == rivalries.of_rules[loser].end() || other->queue == own.queue)
      continue;
    const double mine = least_units(run, own);
    const double theirs = least_units(run, *other);
    if (mine > 0 && theirs > 0 && mine + theirs > value_now(run, run.net().free_units(own.resource)))
      warn(run, own.resource, "chance decided which queue it served next, however long each had waited");
  }
}

void look_for_overtaking(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  if (!is_in_doubt(run, id) || rule.effect.inputs.empty() || !rule.effect.is_bound[0]) return;
  const TokenId* binding = run.firing.binding.data();
  const TokenId mine = binding[rule.effect.inputs[0].first];
  const double priority = calculate(run, rule.priority.code, binding);
  for (const Claim& own : run.plan->rivalries.of_rules[id]) {
    for (const Claim& other : run.plan->rivalries.of_resources[own.resource]) {
      if (!run.has_warned_of_order[own.resource] && other.can_be_overtaken && is_overtaken(run, other, mine, priority))
        warn(run, own.resource, "a job was overtaken by a later one that needs fewer units");
    }
  }
}

}  // namespace clepsydra::events
