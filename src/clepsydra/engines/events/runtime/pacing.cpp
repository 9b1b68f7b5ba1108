#include "clepsydra/engines/events/runtime/pacing.hpp"

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/thinning.hpp"
#include "clepsydra/expr/integrate.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::events {
namespace {

double pace_of(Run& run, ClockId id) {
  const RuleId rule_id = run.clocks[id].rule;
  const Rule& rule = run.rule(rule_id);
  if (!rule.pace()) return 1;
  const double pace = amount_of(run, rule_id, rule.pace().code, rule.rate ? "rate" : "speed", binding_of(run, id));
  if (pace == infinity) fail(run, rule_id, rule.rate ? "its rate is infinite" : "its speed is infinite");
  return pace;
}

// What is left within the margin of an instant is nothing, or a clock that was due would wait for its speed to return.
void note_time_left(const Run& run, ClockProgress& progress) {
  if (progress.speed == 0) return;
  progress.left = is_same_instant(progress.deadline, run.now) ? 0 : (progress.deadline - run.now) * progress.speed;
}

void move_deadline(Run& run, ClockId id, ClockProgress& progress, double deadline) {
  if (progress.deadline < infinity) run.schedule.cancel_deadline(id);
  progress.deadline = deadline;
  run.schedule.set_deadline(id, deadline);
}

void set_pace(Run& run, ClockId id, double pace) {
  const RuleId rule_id = run.clocks[id].rule;
  const Rule& rule = run.rule(rule_id);
  if (rule.rate) return run.schedule.set_rate(id, pace, run.now, run.draws.for_clocks(rule_id));
  ClockProgress& progress = run.clocks.progress(id);
  if (pace == progress.speed && pace > 0) return;
  note_time_left(run, progress);
  progress.speed = pace;
  move_deadline(run, id, progress, progress.left > 0 ? deadline_after(run, rule, progress.left / pace) : run.now);
}

void follow_smooth_speed(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  pace_of(run, id);  // A speed that is bad already gets the usual message.
  ClockProgress& progress = run.clocks.progress(id);
  TreeContext context(run);
  try {
    const Scope scope = context.scope(binding_of(run, id));
    move_deadline(run, id, progress,
                  time_to_cover(run.rule(rule).speed.expr, scope, progress.left, run.timeline.horizon()));
  } catch (const RunError& error) {
    fail(run, rule, error.what());
  }
}

}  // namespace

void resume_clock(Run& run, ClockId id) {
  Clock& clock = run.clocks[id];
  const Rule& rule = run.rule(clock.rule);
  RuleClocks& clocks = run.clocks.of(clock.rule);
  run.clocks.append(clocks.running, id);
  // Its pace may read busy(), which must count it, as in 1 / busy(serve).
  if (rule.driver == Driver::served && rule.follows_marking) set_busy(run, rule, clocks.running.size);
  if (rule.driver != Driver::action) clock.start = run.now;
  ClockProgress& progress = run.clocks.progress(id);
  progress.speed = 0;
  progress.deadline = infinity;
  // A job was ranked as it took its inputs.
  if (rule.delay && rule.driver != Driver::action)
    rank_clock(run, id, clock.rule, rule, rule.priority_varies ? binding_of(run, id) : nullptr);
  follow_pace(run, id);
}

void stop_rate(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  run.schedule.set_rate(id, 0, run.now, run.draws.for_clocks(rule));
  if (run.rule(rule).moving_rate) close_window(run, id);
}

void suspend_clock(Run& run, ClockId id) {
  const Rule& rule = run.rule(run.clocks[id].rule);
  run.clocks.remove(run.clocks.of(run.clocks[id].rule).running, id);
  if (rule.rate) return stop_rate(run, id);
  run.schedule.cancel_deadline(id);
  if (!rule.keeps_progress) return;
  ClockProgress& progress = run.clocks.progress(id);
  note_time_left(run, progress);
  progress.left = semantics::delay_on_return(rule.transition->memory, progress.drawn, progress.left);
}

void follow_pace(Run& run, ClockId id) {
  const RuleId rule_id = run.clocks[id].rule;
  const Rule& rule = run.rule(rule_id);
  if (rule.moving_rate) {
    if (rule.rate.reads(reads_tokens)) close_window(run, id);
    return follow_moving_rate(run, id, 1, binding_of(run, id));
  }
  if (rule.speed.reads(reads_time)) return follow_smooth_speed(run, id);
  const double pace = pace_of(run, id);
  std::optional<double>& common_pace = run.clocks.of(rule_id).common_pace;
  if (common_pace != pace) common_pace.reset();
  set_pace(run, id, pace);
}

void follow_pace_of_all(Run& run, RuleId id) {
  RuleClocks& clocks = run.clocks.of(id);
  if (clocks.running.size == 0) return;
  if (run.rule(id).pace().reads(reads_tokens | reads_time))
    return run.clocks.for_each(clocks.running, [&](ClockId clock) { follow_pace(run, clock); });
  const double pace = pace_of(run, clocks.running.head);
  if (clocks.common_pace == pace) return;
  run.clocks.for_each(clocks.running, [&](ClockId clock) { set_pace(run, clock, pace); });
  clocks.common_pace = pace;
}

void advance_smooth_speeds(Run& run, double time) {
  TreeContext context(run);
  for (const RuleId id : run.plan->smooth_speeds) {
    const Expr& speed = run.rule(id).speed.expr;
    std::optional<double> covered;
    run.clocks.for_each(run.clocks.of(id).running, [&](ClockId clock) {
      if (!covered || speed.reads(reads_tokens))
        covered = integrate(speed, context.scope(binding_of(run, clock)), time);
      ClockProgress& progress = run.clocks.progress(clock);
      progress.left = progress.deadline <= time ? 0 : std::max(progress.left - *covered, 0.0);
    });
  }
}

}  // namespace clepsydra::events
