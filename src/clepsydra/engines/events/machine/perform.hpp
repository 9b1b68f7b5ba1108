// What each step of steps.hpp does. The common ones are written out here, so that they can be inlined and fused.
#pragma once

#include "clepsydra/engines/events/runtime/batches.hpp"
#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/changes.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/fixed_clocks.hpp"
#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/jobs.hpp"
#include "clepsydra/engines/events/runtime/joins.hpp"
#include "clepsydra/engines/events/runtime/linking.hpp"
#include "clepsydra/engines/events/runtime/order_doubts.hpp"
#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/engines/events/runtime/passage.hpp"
#include "clepsydra/engines/events/runtime/remembering.hpp"
#include "clepsydra/engines/events/runtime/reporting.hpp"
#include "clepsydra/engines/events/runtime/servers.hpp"
#include "clepsydra/engines/events/runtime/tallying.hpp"
#include "clepsydra/engines/events/runtime/thinning.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra::events::steps {

// A step that returns nothing lets its program go on.
enum class Onward : std::uint8_t { go_on, stop };

inline Onward onward_if(bool condition) { return condition ? Onward::go_on : Onward::stop; }
inline TokenId& token_of(Run& run, VariableId variable) { return run.firing.binding[variable]; }

// Conditions. `&` keeps the comparisons from becoming branches.

inline bool both_hold(const Run& run, const Comparison& first, const Comparison& second) {
  const Marking& values = run.marking;
  return static_cast<bool>(static_cast<int>(values[first.lesser] <= values[first.greater]) &
                           static_cast<int>(values[second.lesser] <= values[second.greater]));
}

inline void perform(const Test& step, Run& run) { run.firing.is_open = both_hold(run, step.first, step.second); }

inline void perform(const TestOne& step, Run& run) {
  run.firing.is_open = run.marking[step.only.lesser] <= run.marking[step.only.greater];
}

inline void perform(const AlsoTest& step, Run& run) { run.firing.is_open &= both_hold(run, step.first, step.second); }

inline void perform(const AlsoGuard& step, Run& run) {
  if (run.firing.is_open) run.firing.is_open = value_of(run, step.rule, step.guard, "guard or weight") != 0;
}

inline void perform(const AlsoMatch& step, Run& run) {
  if (run.firing.is_open) run.firing.is_open = run.graph.can_pick(run.rule(step.rule).pattern);
}

// Reviews.

inline void perform(const Offer& step, Run& run) { run.ready.add_if(run.firing.is_open, step.contender); }

inline void perform(const Reconsider& step, Run& run) { run.ready.set(step.contender, run.firing.is_open); }

inline void perform(const Wake& step, Run& run) {
  // The count is 0 or 1, so this is one branch for both conditions.
  if (static_cast<int>(run.firing.is_open) <= static_cast<int>(run.marking[step.busy])) return;
  const double now = run.now;
  run.marking.rise_from_zero(step.busy, 1, now);
  run.schedule.set_deadline(step.clock, now + run.draws.next(step.lot));
}

inline void perform(const Restart& step, Run& run) {
  if (run.firing.is_open) return run.schedule.set_deadline(step.clock, run.now + run.draws.next(step.lot));
  run.marking.set_without_peak(step.busy, 0, run.now);
}

inline void perform(const ReviewSingle& step, Run& run) { review_single(run, step.rule, run.firing.is_open); }

inline void perform(const Calculate& step, Run& run) {
  if (run.firing.is_open) calculate(run, step.code);
}

inline void perform(const SetBusy& step, Run& run) {
  const double busy = run.firing.is_open ? run.marking[step.copies] : 0;
  if (busy != run.marking[step.busy]) run.marking.set_without_peak(step.busy, busy, run.now);
}

inline void perform(const SetRate& step, Run& run) {
  const double copies = run.firing.is_open ? run.marking[step.copies] : 0;
  const double each = run.firing.is_open ? run.marking[step.rate] : 0;
  const double rate = copies * each;
  // The general review knows which of the two is at fault, and whether that matters.
  if (!(std::min(copies, each) >= 0 && rate < infinity)) [[unlikely]]
    return review_pooled(run, step.rule, true);
  run.schedule.set_rate(step.clock, rate, run.now, run.draws.for_clocks(step.rule));
}

inline void perform(const Redraw& step, Run& run) {
  run.schedule.set_rate(step.clock, run.schedule.rate(step.clock), run.now, run.draws.for_clocks(step.rule));
}

inline void perform(const ReviewPooled& step, Run& run) { review_pooled(run, step.rule, run.firing.is_open); }

inline void perform(const ReviewServers& step, Run& run) { review_servers(run, step.rule, run.firing.is_open); }

inline void perform(const FillServers& step, Run& run) {
  const double wanted = run.firing.is_open ? run.marking[step.servers] : 0;
  fill_servers(run, step.rule, step.queue, wanted);
}

inline void perform(const ReviewCounter& step, Run& run) {
  const Rule& rule = run.rule(step.rule);
  if (rule.folds_a_term) return set_busy(run, rule, run.graph.fold(rule.pattern));
  set_busy(run, rule, run.firing.is_open ? run.graph.count(rule.pattern) : 0);
}

inline void perform(const ReviewJobs& step, Run& run) { review_jobs(run, step.rule); }

inline void perform(const ReviewBlocked& step, Run& run) {
  if (run.clocks.of(step.rule).blocked.size > 0) review_blocked(run, step.rule);
}

inline void perform(const UpdateSwitch& step, Run& run) { update_switch(run, step.index); }

inline void perform(const TouchPart& step, Run& run) {
  run.graph.touch_part(step.part);
  mark_matches(run);
}

inline void perform(const ReviewMatches& /*step*/, Run& run) { review_matches(run); }
inline void perform(const RestartFlow& /*step*/, Run& run) { restart_flow(run); }

inline void perform(const UpdateGauge& step, Run& run) {
  run.statistics.gauges[step.gauge].set(calculate(run, step.value), run.now);
}

inline void perform(const TestStop& /*step*/, Run& run) {
  const double condition = calculate(run, run.plan->stop.code);
  if (std::isnan(condition)) fail(run, "the condition", "stop", "it is not a number (NaN)");
  run.has_stopped = condition != 0;
}

inline void perform(const Mark& step, Run& run) { run.agenda.mark(step.watcher); }
inline void perform(const Postpone& step, Run& run) { run.agenda.postpone(step.watcher); }
inline void perform(const MarkWatchersOf& step, Run& run) { run.agenda.mark_watchers_of(step.slot); }
inline void perform(const MarkMatches& /*step*/, Run& run) { mark_matches(run); }

// What begins a firing.

inline void perform(const Spend& step, Run& run) { run.schedule.spend(step.clock); }

inline Onward perform(const Thin& step, Run& run) {
  const ClockId clock = run.firing.clock;
  const bool reads_tokens = run.rule(step.rule).clock == no_clock;
  return onward_if(survives_thinning(run, clock, reads_tokens ? binding_of(run, clock) : nullptr));
}

inline Onward perform(const SampleMatch& step, Run& run) { return onward_if(sample_match(run, step.rule)); }

inline void perform(const BindFirst& step, Run& run) {
  token_of(run, step.variable) = run.graph.queues.first(step.queue, run.graph.tokens, run.draws.for_firings(step.rule));
}

inline void perform(const BindHead& step, Run& run) {
  token_of(run, step.variable) = run.graph.queues.head(step.queue);
}

inline void perform(const BindAll& step, Run& run) { bind_first(run, step.rule, run.firing.binding.data()); }

inline void perform(const RecallToken& step, Run& run) {
  token_of(run, step.variable) = run.clocks[run.firing.clock].token;
}

inline void perform(const RecallAll& step, Run& run) { recall_all(run, step.rule); }

inline void perform(const StopClock& step, Run& run) {
  run.clocks.remove(run.clocks.of(step.rule).running, run.firing.clock);
}

inline void perform(const StopRate& /*step*/, Run& run) {
  run.schedule.spend(run.firing.clock);
  stop_rate(run, run.firing.clock);
}

inline Onward perform(const BlockUnlessRoom& step, Run& run) { return onward_if(block_unless_room(run, step.rule)); }
inline Onward perform(const LoseUnlessRoom& step, Run& run) { return onward_if(lose_unless_room(run, step.rule)); }
inline void perform(const LookForOvertaking& step, Run& run) { look_for_overtaking(run, step.rule); }
inline void perform(const Unblock& step, Run& run) { unblock(run, step.rule); }
inline void perform(const ReleaseHolds& /*step*/, Run& run) { release_holds(run, run.firing.clock); }
inline void perform(const FreeClock& /*step*/, Run& run) { run.clocks.release(run.firing.clock); }

// A token leaves its place.

inline void perform(const PopHead& step, Run& run) {
  token_of(run, step.variable) = run.graph.queues.pop_head(step.queue);
}

inline void perform(const Dequeue& step, Run& run) {
  run.graph.queues.remove(step.queue, token_of(run, step.variable), run.graph.tokens);
}

inline void perform(const Detach& step, Run& run) { run.graph.queues.detach(step.queue, token_of(run, step.variable)); }

inline void perform(const Withdraw& step, Run& run) {
  const TokenId token = token_of(run, step.variable);
  if (!run.graph.queues.is_absent(step.queue, token)) withdraw_token(run, step.queue, token);
}

inline void perform(const LeaveJoin& step, Run& run) {
  leave_join(run, step.join, step.side, token_of(run, step.variable));
}

inline void perform(const Unmatch& step, Run& run) {
  GraphHost host(run);
  run.graph.leave(token_of(run, step.variable), step.place, host);
}

inline void perform(const EndStay& step, Run& run) {
  const TokenId token = token_of(run, step.variable);
  run.graph.tokens.leave(token);
  run.statistics.bins[step.bin].add(run.now - run.graph.tokens[token].entered);
}

inline void perform(const EndSplitStay& step, Run& run) {
  run.graph.tokens.leave(token_of(run, step.variable));
  end_stay_by_label(run, token_of(run, step.variable), step.bin);
}

inline void perform(const EndStayInLoop& step, Run& run) {
  if (step.is_split) return perform(EndSplitStay{run.firing.bin, step.variable}, run);
  perform(EndStay{run.firing.bin, step.variable}, run);
}

inline void perform(const Leave& step, Run& run) { run.graph.tokens.leave(token_of(run, step.variable)); }

// What a firing reads.

inline void perform(const Weigh& step, Run& run) { weigh(run, step.rule, step.change); }

inline void perform(const DrawEarly& step, Run& run) {
  const VaryingChange& change = run.rule(step.rule).effect.varying[step.change];
  run.marking[change.amount] =
      amount_of(run, step.rule, change.weight.code, "weight on an arc", run.firing.binding.data());
}

inline void perform(const Make& step, Run& run) {
  if (!run.graph.tokens.has_spare()) [[unlikely]]
    grow_token_pool(run, step.place);
  token_of(run, step.variable) = run.graph.tokens.make(step.type, run.now);
}

inline void perform(const ClearAttributes& step, Run& run) {
  run.graph.tokens.clear_attributes(token_of(run, step.variable));
}

inline void perform(const DrawAttribute& step, Run& run) {
  const TokenId& token = token_of(run, step.variable);
  const double value = calculate(run, step.value, &token);
  if (std::isnan(value)) [[unlikely]]
    fail_attribute(run, token, step.column);
  run.graph.tokens.set_attribute(token, step.column, value);
}

inline void perform(const Tally& step, Run& run) { take_tally(run, run.rule(step.rule).effect.tallies[step.entry]); }

inline void perform(const Evaluate& step, Run& run) {
  run.marking[step.result] = value_of(run, step.rule, step.value, "`set`", run.firing.binding.data());
}

// An action starts a job.

inline void perform(const LendClock& step, Run& run) { run.firing.clock = lend_clock(run, step.rule); }

inline void perform(const KeepToken& step, Run& run) {
  run.clocks[run.firing.clock].token = token_of(run, step.variable);
}

inline void perform(const KeepAll& step, Run& run) { keep_all(run, step.rule); }

inline void perform(const ScheduleFromLot& step, Run& run) {
  const ClockId clock = run.firing.clock;
  run.schedule.set_rank(clock, rank_of_next_start(run, step.rule, run.marking[step.priority]));
  run.schedule.set_deadline(clock, run.now + run.draws.next(step.lot));
}

inline void perform(const ScheduleDelay& step, Run& run) {
  schedule_delay(run, run.firing.clock, step.rule, run.rule(step.rule), run.firing.binding.data());
}

inline void perform(const ListJob& step, Run& run) {
  run.clocks.append(run.clocks.of(step.rule).running, run.firing.clock);
}

inline void perform(const AwaitPace& step, Run& run) { await_pace(run, step.rule); }

// A token enters a place, changes or ends.

inline void perform(const Enter& step, Run& run) {
  run.graph.tokens.enter(token_of(run, step.variable), step.place, step.direction, run.now);
}

inline void perform(const SetKey& step, Run& run) {
  const TokenId& token = token_of(run, step.variable);
  const double key = calculate(run, step.key, &token);
  if (std::isnan(key)) [[unlikely]]
    fail(run, "place", run.net().places[step.place].name, "its `order_by` is not a number (NaN)");
  run.graph.tokens[token].key = key;
}

inline void perform(const Append& step, Run& run) { run.graph.queues.append(step.queue, token_of(run, step.variable)); }

inline void perform(const Insert& step, Run& run) {
  run.graph.queues.insert(step.queue, token_of(run, step.variable), run.graph.tokens);
}

inline void perform(const InsertIfPasses& step, Run& run) {
  const QueuePlan& queue = run.plan->queues[step.queue];
  const TokenId& token = token_of(run, step.variable);
  const double passes = calculate(run, queue.filter.code, &token);
  if (std::isnan(passes)) [[unlikely]]
    fail_on_token(run, queue.owner);
  if (passes == 0) return run.graph.queues.set_absent(step.queue, token);
  run.graph.queues.insert(step.queue, token, run.graph.tokens);
  if (queue.size != no_slot) run.marking[queue.size] += 1;
}

inline void perform(const EnterJoin& step, Run& run) {
  enter_join(run, step.join, step.side, token_of(run, step.variable));
}

inline void perform(const Match& step, Run& run) {
  GraphHost host(run);
  run.graph.enter(token_of(run, step.variable), step.place, host);
}

inline void perform(const SetAttribute& step, Run& run) {
  const TokenId token = token_of(run, step.variable);
  run.graph.tokens.set_attribute(token, step.column, run.marking[step.value]);
  run.graph.touch(token);
}

inline void perform(const Link& step, Run& run) {
  make_link(run, step.rule, step.link, token_of(run, step.from), token_of(run, step.to));
}

inline void perform(const SetLinkAttribute& step, Run& run) { set_link_attribute(run, step.rule, step.entry); }

inline void perform(const Unlink& step, Run& run) {
  GraphHost host(run);
  run.graph.unlink(step.link, token_of(run, step.from), token_of(run, step.to), host);
}

inline void perform(const CutTies& step, Run& run) {
  const TokenId token = token_of(run, step.variable);
  if (run.graph.tokens[token].remembered != no_clock) forget_clocks_of(run, token);
  if (!run.net().links.empty()) cut_links(run, token);
}

inline void perform(const Destroy& step, Run& run) {
  const TokenId id = token_of(run, step.variable);
  const Token& token = run.graph.tokens[id];
  if (token.type != no_type) run.statistics.bins[step.bin + token.type].add(run.now - token.born);
  run.graph.tokens.destroy(id);
}

inline void perform(const DestroySplit& step, Run& run) {
  end_life_by_label(run, token_of(run, step.variable), step.bin);
  run.graph.tokens.destroy(token_of(run, step.variable));
}

inline void perform(const DestroyInLoop& step, Run& run) { perform(DestroySplit{step.variable, run.firing.bin}, run); }
inline void perform(const Become& step, Run& run) { change_type(run, step.rule, step.change); }

inline void perform(const NoteMove& step, Run& run) { run.graph.neighbourhoods.note(token_of(run, step.variable)); }
inline void perform(const SettleMoves& /*step*/, Run& run) { settle_moves(run); }

inline void perform(const TakeBatch& step, Run& run) { take_batch(run, step.rule); }
inline void perform(const MakeBatch& step, Run& run) { make_batch(run, step.rule); }
inline void perform(const PutBatch& step, Run& run) { put_batch(run, step.rule); }

// Counts.

inline void perform(const Add& step, Run& run) {
  const double count = run.marking[step.slot] + run.marking[step.amount];
  if (run.marking.passes_peak(step.slot, count)) {
    if (count >= limits::count) fail_overflow(run, step.rule, step.slot);
    run.marking.note_rise(step.slot);
  }
  run.marking.set_without_peak(step.slot, count, run.now);
}

inline void perform(const Subtract& step, Run& run) {
  run.marking.set_without_peak(step.slot, run.marking[step.slot] - run.marking[step.amount], run.now);
}

inline void perform(const RequireHeld& step, Run& run) {
  if (run.marking[run.net().resources[step.resource].held] < 0) [[unlikely]]
    fail_on_release(run, step.rule, step.resource);
}

inline void perform(const Assign& step, Run& run) { assign_count(run, step.rule, step.place, run.marking[step.value]); }

// Reports.

inline void perform(const Tabulate& step, Run& run) { tabulate_until(run, step.distribution, run.now); }

inline void perform(const ReportChange& step, Run& run) {
  report_count(run, PlaceId{step.slot}, run.marking[step.slot] + step.sign * run.marking[step.amount]);
}

inline void perform(const NoteStart& step, Run& run) { note_start_of_work(run, step.rule); }
inline void perform(const ReportWork& step, Run& run) { report_work(run, step.rule, token_of(run, step.variable)); }
inline void perform(const ReportVisit& step, Run& run) { report_visit(run, step.place, token_of(run, step.variable)); }
inline void perform(const ReportBatch& step, Run& run) { report_work_of_batch(run, step.rule); }
inline void perform(const ReportTokens& step, Run& run) { report_tokens(run, step.rule); }
inline void perform(const ReportFiring& step, Run& run) {
  run.observation.observer->fired(TransitionId{step.rule}, run.now);
}

// Ends.

inline Onward perform(const EndFiring& step, Run& run) {
  ++run.statistics.firings[step.rule];
  return Onward::stop;
}

inline Onward perform(const EndStart& step, Run& run) {
  ++run.statistics.starts[step.rule];
  return Onward::stop;
}

inline Onward perform(const End& /*step*/, Run& /*run*/) { return Onward::stop; }
inline void perform(const Breathe& /*step*/, Run& /*run*/) {}

}  // namespace clepsydra::events::steps
