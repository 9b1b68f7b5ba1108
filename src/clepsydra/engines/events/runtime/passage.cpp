#include "clepsydra/engines/events/runtime/passage.hpp"

#include <algorithm>

#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/expr/integrate.hpp"

namespace clepsydra::events {
namespace {

void look_as_far_as(Run& run, double horizon) {
  run.timeline.set_horizon(horizon);
  for (const WatcherId id : run.plan->watchers.of_time) run.agenda.mark(id);
}

void advance_gauges(Run& run, double time) {
  TreeContext context(run);
  for (const GaugeId id : run.plan->smooth_gauges) {
    const Expr& expr = run.plan->gauges[id].expr;
    GaugeLevel& gauge = run.statistics.gauges[id];
    gauge.area += integrate(expr, context.scope(), time);
    gauge.peak = peak(expr, context.scope(), time, gauge.peak);
    gauge.since = time;
  }
}

void advance_flow(Run& run, double time) {
  for (const Slot slot : run.plan->course->flowing()) {
    if (slot < run.flow->peaks.size()) run.flow->peaks[slot] = peak_of_flow(run, slot, time);
    run.marking[slot] = run.flow->course.amount(slot, time);
  }
}

void reopen_windows(Run& run) {
  Timeline& timeline = run.timeline;
  for (Ring alarm = timeline.first_window_alarm(); alarm.time <= run.now; alarm = timeline.first_window_alarm()) {
    const ClockId clock{alarm.clock};
    timeline.set_window_alarm(clock, infinity);
    const Rule& rule = run.rule(run.clocks[clock].rule);
    if (rule.driver == Driver::pooled) {
      run.agenda.mark(rule.watcher);
    } else {
      follow_pace(run, clock);
    }
  }
}

void set_switch(Run& run, const Switch& turning, double value) {
  if (value == run.marking[turning.slot]) return;
  run.marking[turning.slot] = value;
  run.agenda.mark_watchers_of(turning.slot);
}

Turn find_turn(Run& run, const Switch& turning) {
  Turn turn{.time = run.now, .moment = run.timeline.moment(run.now)};
  // While a flow rests on a threshold, the last digits of its amount say nothing, and the solver knows the side.
  if (const auto side = turning.threshold ? run.flow->course.resting_side(*turning.threshold) : std::nullopt) {
    turn.value = apply(turning.value->op, *side, 0);
    return turn;
  }
  TreeContext context(run);
  turn.value = evaluate_at(turning.value, context.scope(), turn.moment);
  turn.end = next_turn(turning.value, context.scope(), turn.moment, run.timeline.horizon());
  return turn;
}

Turn recall_or_find_turn(Run& run, std::uint32_t index) {
  constexpr std::size_t most_known = 8192;
  KnownTurns& known = run.timeline.known_turns(index);
  const std::size_t position = known.taken++;
  if (position < known.turns.size()) {
    const Turn& same = known.turns[position];
    if (same.time == run.now && same.moment == run.timeline.moment(run.now)) return same;
  }
  const Turn turn = find_turn(run, run.plan->switches[index]);
  if (position == known.turns.size() && position < most_known) known.turns.push_back(turn);
  return turn;
}

}  // namespace

void pass_time(Run& run, double time) {
  if (time <= run.now) return;
  advance_smooth_speeds(run, time);
  advance_gauges(run, time);
  if (run.flow) advance_flow(run, time);
  run.now = time;
}

void sound_alarms(Run& run, double time) {
  Timeline& timeline = run.timeline;
  // Once an instant has begun, an alarm within its margin is for the moment just after it.
  const double end_of_instant = time > run.now ? time * (1 + instant_width) : run.now;
  pass_time(run, time);
  for (Ring alarm = timeline.first_switch_alarm(); alarm.time <= end_of_instant;
       alarm = timeline.first_switch_alarm()) {
    timeline.set_switch_alarm(alarm.clock, infinity);
    run.agenda.mark(run.plan->watchers.of_switches[alarm.clock]);
  }
  run.graph.sound_alarms(end_of_instant);
  timeline.set_match_alarm(run.graph.next_alarm());
  mark_matches(run);

  // A switch that falls due with the end of a step may change the flow, so it goes first.
  if (run.agenda.empty() && timeline.is_end_of_step(run.now))
    look_as_far_as(run, run.flow->course.step(run.settings->until));
  // Windows open on the state that all those leave.
  if (run.agenda.empty()) reopen_windows(run);
}

void update_switch(Run& run, std::uint32_t index) {
  const Switch& turning = run.plan->switches[index];
  if (!turning.value.reads(reads_time)) return set_switch(run, turning, evaluate(turning.value, {run.marking.data()}));
  const bool is_timetable = !run.flow && !turning.value.reads(reads_slots);
  const Turn turn = is_timetable ? recall_or_find_turn(run, index) : find_turn(run, turning);
  set_switch(run, turning, turn.value);
  run.timeline.set_switch_alarm(index, turn.end);
}

void restart_flow(Run& run) {
  run.flow->course.restart(run.now, run.marking.values().first(run.net().slots));
  look_as_far_as(run, run.now);
}

double peak_of_flow(const Run& run, Slot place, double time) {
  const double ahead = time > run.now ? run.flow->course.peak(place, {run.now, time}) : -infinity;
  return std::max({run.flow->peaks[place], run.marking[place], ahead});
}

}  // namespace clepsydra::events
