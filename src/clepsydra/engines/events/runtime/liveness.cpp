#include "clepsydra/engines/events/runtime/liveness.hpp"

#include <algorithm>

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/expr/bound.hpp"

namespace clepsydra::events {
namespace {

Interval range_from_now(Run& run, const Expr& expr, const TokenId* binding = nullptr) {
  TreeContext context(run);
  return bound(expr, context.scope(binding), {run.now, infinity});
}

bool may_be_positive(Run& run, const Expr& expr, const TokenId* binding = nullptr) {
  return expr && range_from_now(run, expr, binding).high > 0;
}

bool pooled_clock_may_ring(Run& run, const Rule& rule) {
  const bool has_rate = rule.moving_rate
                            ? run.timeline.window(rule.clock).factor > 0 && may_be_positive(run, rule.rate.expr)
                            : run.schedule.rate(rule.clock) > 0;
  GraphHost host(run);
  return has_rate && (!rule.pattern.may_reject || run.graph.has_match(rule.pattern, host));
}

bool lent_clock_may_ring(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  for (ClockId clock = run.clocks.of(id).running.head; clock != no_clock; clock = run.clocks[clock].next) {
    if (!rule.keeps_progress) {
      if (run.schedule.has_deadline(clock)) return true;
    } else if (run.clocks.progress(clock).left < infinity) {
      if (!rule.pace() || may_be_positive(run, rule.pace().expr, binding_of(run, clock))) return true;
    }
  }
  return false;
}

bool time_may_enable(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  GraphHost host(run);
  const bool waits_for_time = run.graph.waits_for_time(rule.pattern, host);
  if (may_be_positive(run, rule.may_become_enabled)) {
    const RuleClocks& clocks = run.clocks.of(id);
    const bool holds_tokens = rule.driver == Driver::served && clocks.running.size + clocks.paused.size > 0;
    const bool is_counted = rule.driver == Driver::pooled && rule.by_match && rule.uses_matches();
    if (holds_tokens || waits_for_time || (is_counted ? run.graph.has_match(rule.pattern, host) : can_bind(run, rule)))
      return true;
  }
  // Comparisons with a switch may turn too, so only those of counts must hold already.
  const auto holds = [&](const Comparison& comparison) {
    const bool is_of_place = std::min(comparison.lesser, comparison.greater) < run.net().places.size();
    const bool may_turn = std::ranges::any_of(run.plan->switches, [&](const Switch& turning) {
      return turning.slot == comparison.lesser || turning.slot == comparison.greater;
    });
    return !is_of_place || may_turn || run.marking[comparison.lesser] <= run.marking[comparison.greater];
  };
  return waits_for_time && std::ranges::all_of(rule.comparisons, holds);
}

}  // namespace

bool can_still_fire(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const RuleClocks& clocks = run.clocks.of(id);
  switch (rule.driver) {
    case Driver::flow: return true;
    case Driver::counter: return false;
    case Driver::immediate: break;
    case Driver::single:
      if (run.marking[rule.busy] == 0) break;
      // An endless clock can only be replaced, once time has closed its guard.
      return run.schedule.has_deadline(rule.clock) ||
             (rule.may_become_enabled && range_from_now(run, rule.may_become_enabled).low == 0);
    case Driver::pooled:
      if (pooled_clock_may_ring(run, rule)) return true;
      break;
    case Driver::served:
    case Driver::action:
      if (lent_clock_may_ring(run, id)) return true;
      if (clocks.running.size + clocks.blocked.size > 0 && may_be_positive(run, rule.job_may_end)) return true;
      if (clocks.displaced.size > 0 && may_be_positive(run, rule.job_may_resume)) return true;
  }
  return time_may_enable(run, id);
}

}  // namespace clepsydra::events
