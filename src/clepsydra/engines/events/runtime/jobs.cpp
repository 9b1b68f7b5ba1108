#include "clepsydra/engines/events/runtime/jobs.hpp"

#include <utility>

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/engines/events/runtime/redrawing.hpp"

namespace clepsydra::events {
namespace {

void keep_amounts(Run& run, const Effect& effect, ClockId job) {
  if (effect.varying.empty()) return;
  std::vector<double>& amounts = run.clocks.holdings(job).amounts;
  amounts.clear();
  for (const VaryingChange& change : effect.varying) amounts.push_back(run.marking[change.amount]);
}

bool has_room(Run& run, RuleId id, const TokenId* binding) {
  return value_of(run, id, run.rule(id).room.code, "room", binding) != 0;
}

ClockId first_with_room(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const ClockId first = run.clocks.of(id).blocked.head;
  if (!rule.room_depends_on_job) return first != no_clock && has_room(run, id, nullptr) ? first : no_clock;
  for (ClockId job = first; job != no_clock; job = run.clocks[job].next) {
    recall_amounts(run, rule.effect, job);
    if (has_room(run, id, binding_of(run, job))) return job;
  }
  return no_clock;
}

}  // namespace

void recall_amounts(Run& run, const Effect& effect, ClockId job) {
  for (std::size_t i = 0; i < effect.varying.size(); ++i)
    run.marking[effect.varying[i].amount] = run.clocks.holdings(job).amounts[i];
}

void keep_all(Run& run, RuleId id) {
  const Effect& effect = run.rule(id).effect;
  Firing& firing = run.firing;
  std::vector<TokenId>& tokens = run.clocks.holdings(firing.clock).tokens;
  if (effect.is_batch) {
    tokens = firing.taken;
  } else {
    tokens.assign(firing.binding.data(), firing.binding.data() + effect.tokens_taken);
  }
  keep_amounts(run, effect, firing.clock);
}

void recall_all(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const Effect& effect = rule.effect;
  Firing& firing = run.firing;
  const bool is_job = rule.driver == Driver::action;
  const std::size_t bound = is_job && !effect.is_batch ? effect.tokens_taken : effect.variables.size();
  std::copy_n(binding_of(run, firing.clock), bound, firing.binding.begin());
  if (!is_job) return;
  if (effect.is_batch) firing.taken = run.clocks.holdings(firing.clock).tokens;
  recall_amounts(run, effect, firing.clock);
}

void await_pace(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  const double delay = rule.delay ? draw_whole_delay(run, run.firing.clock, id, rule, run.firing.binding.data()) : 0;
  run.clocks.progress(run.firing.clock) = {.drawn = delay, .left = delay};
  if (rule.is_displaceable) {
    ClockProgress& progress = run.clocks.progress(run.firing.clock);
    progress.priority = value_of(run, id, rule.priority.code, "priority", run.firing.binding.data());
    progress.serial = run.clocks.next_serial();
  }
  if (rule.delay) rank_clock(run, run.firing.clock, id, rule, run.firing.binding.data());
  run.clocks.of(id).starting = run.firing.clock;
}

void review_jobs(Run& run, RuleId id) {
  if (run.rule(id).follows_marking) follow_pace_of_all(run, id);
  const ClockId starting = std::exchange(run.clocks.of(id).starting, no_clock);
  if (starting != no_clock) resume_clock(run, starting);
}

bool block_unless_room(Run& run, RuleId id) {
  if (has_room(run, id, run.firing.binding.data())) return true;
  const ClockId job = run.firing.clock;
  keep_amounts(run, run.rule(id).effect, job);
  run.clocks.progress(job).serial = run.clocks.next_serial();
  run.clocks.append(run.clocks.of(id).blocked, job);
  return false;
}

void review_blocked(Run& run, RuleId id) {
  const ClockId job = first_with_room(run, id);
  run.clocks.of(id).unblocked = job;
  run.ready.set(run.rule(id).unblocking, job != no_clock);
}

void unblock(Run& run, RuleId id) {
  RuleClocks& jobs = run.clocks.of(id);
  run.firing.clock = jobs.unblocked;
  run.clocks.remove(jobs.blocked, jobs.unblocked);
}

}  // namespace clepsydra::events
