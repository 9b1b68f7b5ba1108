#include "clepsydra/engines/events/runtime/allocator.hpp"

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/jobs.hpp"
#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/engines/events/runtime/redrawing.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::events {
namespace {

double units_of(Run& run, ClockId job, const Need& need) {
  return need.change == nobody ? need.units.expr->value : run.clocks.holdings(job).amounts[need.change];
}

void change_count(Run& run, Slot slot, double change) {
  run.marking.set(slot, run.marking[slot] + change, run.now);
  run.agenda.mark_watchers_of(slot);
}

// With the sign -1, the job gives them up.
void hold_units(Run& run, ClockId job, int sign) {
  const Rule& rule = run.rule(run.clocks[job].rule);
  for (const Need& need : rule.used)
    change_count(run, run.net().resources[need.resource].in_use, sign * units_of(run, job, need));
  if (rule.busy != no_slot) change_count(run, rule.busy, sign);
}

}  // namespace

void Allocator::add_need(Run& run, RuleId id, const Need& need, double units, bool preempts) {
  const double free = value_of(run, id, need.free.code, "resource's amount");
  allocation_.add_need(need.resource, units, free);
  someone_would_displace_ = someone_would_displace_ || (preempts && units > free);
}

void Allocator::add_units_of(Run& run, ClockId job, bool preempts) {
  const RuleId id = run.clocks[job].rule;
  for (const Need& need : run.rule(id).used) add_need(run, id, need, units_of(run, job, need), preempts);
}

void Allocator::add_waiting(Run& run, RuleId rule_id, std::size_t id, double priority, const TokenId* binding) {
  const Rule& rule = run.rule(rule_id);
  Job job{.id = id, .priority = priority, .since = -infinity, .preempts = rule.transition->preempt};
  for (VariableId variable = 0; variable < rule.effect.variables.size(); ++variable) {
    if (!rule.effect.variables[variable].is_input) continue;
    const Token& token = run.graph.tokens[binding[variable]];
    job.since = std::max(job.since, token.entered);
    job.serial = std::max<std::uint64_t>(job.serial, std::abs(token.ticket));
  }
  allocation_.add_waiting(job);
  for (const Need& need : rule.asked)
    add_need(run, rule_id, need, amount_of(run, rule_id, need.units.code, "number of units", binding), job.preempts);
}

void Allocator::add_displaced_jobs(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  if (rule.copies && run.marking[rule.busy] >= amount_of(run, id, rule.copies.code, "number of servers")) return;
  run.clocks.for_each(run.clocks.of(id).displaced, [&](ClockId job) {
    const ClockProgress& progress = run.clocks.progress(job);
    allocation_.add_waiting({job, progress.priority, true, 0, progress.serial, rule.transition->preempt});
    add_units_of(run, job, rule.transition->preempt);
  });
}

std::span<const Allocator::Job> Allocator::decide(Run& run) {
  if (!someone_would_displace_) return allocation_.decide();
  for (const RuleId id : run.plan->displaceable) {
    run.clocks.for_each(run.clocks.of(id).running, [&](ClockId job) {
      const ClockProgress& progress = run.clocks.progress(job);
      allocation_.add_running({.id = job, .priority = progress.priority, .serial = progress.serial});
      add_units_of(run, job, false);
    });
  }
  return allocation_.decide();
}

void Allocator::displace_for(Run& run, const Job& job) {
  for (const std::size_t id : allocation_.victims_of(job)) {
    const ClockId victim{static_cast<std::uint32_t>(id)};
    const RuleId rule = run.clocks[victim].rule;
    suspend_clock(run, victim);
    hold_units(run, victim, -1);
    run.clocks.append(run.clocks.of(rule).displaced, victim);
    run.ready.set(run.rule(rule).resuming, true);
  }
}

void Allocator::resume(Run& run, const Job& job) {
  const ClockId clock{static_cast<std::uint32_t>(job.id)};
  const RuleId id = run.clocks[clock].rule;
  const Rule& rule = run.rule(id);
  RuleClocks& jobs = run.clocks.of(id);
  run.clocks.remove(jobs.displaced, clock);
  run.ready.set(rule.resuming, jobs.displaced.size > 0);
  if (rule.delay && !semantics::is_remembered(rule.transition->memory)) {
    recall_amounts(run, rule.effect, clock);
    ClockProgress& progress = run.clocks.progress(clock);
    progress.drawn = draw_whole_delay(run, clock, id, rule, binding_of(run, clock));
    progress.left = progress.drawn;
  }
  hold_units(run, clock, 1);
  jobs.starting = clock;
  run.agenda.mark(rule.pace_watcher);
}

}  // namespace clepsydra::events
