#include "clepsydra/engines/events/simulation.hpp"

#include <algorithm>
#include <utility>

#include "clepsydra/engines/events/runtime/liveness.hpp"
#include "clepsydra/engines/events/runtime/passage.hpp"
#include "clepsydra/engines/events/runtime/readout.hpp"
#include "clepsydra/engines/events/runtime/redrawing.hpp"
#include "clepsydra/engines/events/runtime/start.hpp"
#include "clepsydra/engines/events/runtime/steering.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra::events {
namespace {

constexpr std::uint64_t steps_in_a_slice = 4096;

void begin_ring(Run& run, Ring ring) {
  assert(ring.time >= run.now);
  run.now = ring.time;
  run.firing.clock = ClockId{ring.clock};
}

// Only a later deadline can be a sum of exact delays, and so miss its instant by rounding.
bool may_be_rounded(const Run& run, const Ring& ring) {
  const bool is_later = ring.time > run.now && ring.time < infinity;
  return run.plan->has_exact_delays && is_later && run.schedule.rate(ClockId{ring.clock}) == 0;
}

}  // namespace

Simulation::Simulation(const Plan& plan, const Programs& programs, const Settings& settings, const Columns& columns,
                       Observer* observer)
    : run_(plan, programs, settings),
      contest_(*plan.net),
      recorder_(*plan.net, settings, columns),
      watches_dead_(plan.net->dead != no_slot),
      moves_smoothly_(plan.course || !plan.smooth_speeds.empty() || !plan.smooth_gauges.empty()),
      slice_(std::clamp<std::uint64_t>(settings.options.limits.instant_firings, 1, steps_in_a_slice)) {
  run_.observation.observer = observer;
}

// The graph knows only the number of the rule that is at fault.
template <class Action>
auto Simulation::reporting_faults(Action action) {
  try {
    return action();
  } catch (const PatternFault& fault) {
    fail(run_, fault.owner, fault.cause);
  }
}

void Simulation::start(RunRecord& record) {
  recorder_.start(record);
  reporting_faults([&] { start_run(run_, record); });
  contest_.reset(run_);
  held_ring_.reset();
  last_alive_ = {};
  last_slice_time_ = 0;
  steps_at_this_instant_ = 0;
  steps_at_limit_.clear();
}

bool Simulation::advance(double pause) {
  pause_ = pause;
  if (!reporting_faults([&] { return take_steps<false>({}); })) {
    RunReadout(run_).complete_record();
    return false;
  }
  if (!is_paused()) watch_for_endless_instant();
  return true;
}

// A pause at the horizon keeps the recorder from looking.
Simulation::Progress Simulation::advance_within(const Band& band) {
  pause_ = run_.settings->until;
  if (!reporting_faults([&] { return take_steps<true>(band); }))
    return run_.has_stopped ? Progress::stopped : Progress::left_band;
  if (is_paused()) return Progress::at_horizon;
  watch_for_endless_instant();
  return Progress::going;
}

double Simulation::gauge(GaugeId id) {
  const Quantity& formula = run_.plan->gauges[id];
  return formula.reads(reads_time) ? calculate(run_, formula.code) : run_.statistics.gauges[id].value;
}

void Simulation::go_on_from(const Checkpoint& checkpoint) {
  held_ring_.reset();
  steps_at_this_instant_ = 0;
  checkpoint.restore(run_);
  reporting_faults([&] { redraw_clocks(run_); });
}

template <bool is_split>
bool Simulation::take_steps(const Band& band) {
  Run& run = run_;
  const Programs& programs = *run.programs;
  EventQueue& deadlines = run.schedule.deadlines();
  find_clear_time();
  for (std::uint32_t budget = slice_; budget > 0; --budget) {
    if constexpr (is_split) ++split_steps_;
    if (!run.agenda.empty()) settle();
    if (!run.ready.empty()) {
      if (const ProgramId winner = contest_.choose(run); winner != no_program) {
        execute(programs, winner, run);
        continue;
      }
    }

    run.marking.note_tangible();
    if (watches_dead_) update_dead();
    if (run.agenda.has_postponed()) {
      while (run.agenda.has_postponed()) execute(programs, programs.reviews[run.agenda.take_postponed()], run);
      if (run.has_stopped) {
        if constexpr (!is_split) stop();
        return false;
      }
    }
    if constexpr (is_split) {
      if (const double value = gauge(band.importance); !(value >= band.low && value < band.high)) return false;
    }

    // Nearly always the next deadline has its instant to itself, and nothing else is due before it.
    const double clear_until = std::min(clear_until_, run.timeline.next_alarm());
    if (deadlines.is_top_alone(run.now, clear_until, instant_width)) {
      begin_ring(run, deadlines.pop_alone());
    } else if (const Next next = find_next(); next != Next::ring) {
      if (next == Next::look_again) continue;
      return next == Next::pause;
    }
    execute(programs, run.clocks[run.firing.clock].on_ring, run);
  }
  settle();
  return true;
}

void Simulation::find_clear_time() {
  const bool needs_a_look = moves_smoothly_ || run_.schedule.has_sampler() || held_ring_;
  clear_until_ = needs_a_look ? -infinity : std::min(recorder_.next_time(), pause_);
}

// What comes after a tangible marking, in full generality. A clock that is to ring is taken from the schedule.
Simulation::Next Simulation::find_next() {
  Run& run = run_;
  Ring ring;
  EventQueue& deadlines = run.schedule.deadlines();
  if (held_ring_) [[unlikely]] {
    ring = *std::exchange(held_ring_, std::nullopt);
    find_clear_time();
  } else {
    const auto foresee = [&](std::uint32_t clock) { program_prefetcher_.expect(run, ClockId{clock}); };
    ring = run.schedule.next(run.now, run.draws.for_sampler(), foresee);
  }

  const double end_of_instant = ring.time * (1 + instant_width);
  if (!(end_of_instant < std::min({run.timeline.next_alarm(), recorder_.next_time(), pause_}))) {
    const Next next = attend_to_time(ring);
    find_clear_time();
    if (next != Next::ring) return next;
  }
  if (may_be_rounded(run, ring) && deadlines.second_time() <= end_of_instant) ring = gather_instant(ring.time);
  if (moves_smoothly_) pass_time(run, ring.time);
  if (deadlines.foresees() && run.firing.clock != no_clock)
    token_prefetcher_.expect(run, ClockId{deadlines.successor_of(run.firing.clock)});
  run.schedule.take(ClockId{ring.clock});
  begin_ring(run, ring);
  return Next::ring;
}

// Reviews the stale watchers, level by level.
void Simulation::settle() {
  const std::size_t most_reviews = 1000 * run_.plan->watchers.all.size();
  for (std::size_t reviews = 0; !run_.agenda.empty(); ++reviews) {
    const WatcherId id = run_.agenda.take();
    if (const Watcher& watcher = run_.plan->watchers.all[id];
        reviews > most_reviews && watcher.kind == Watcher::Kind::rule)
      fail(run_, RuleId{watcher.index},
           "its clocks never settle, because starting them changes the busy() that enables them");
    execute(*run_.programs, run_.programs->reviews[id], run_);
  }
}

void Simulation::update_dead() {
  const auto rules = static_cast<std::uint32_t>(run_.plan->rules.size());
  std::uint32_t tried = 0;
  for (; tried < rules && !can_still_fire(run_, last_alive_); ++tried) last_alive_ = RuleId{(last_alive_ + 1) % rules};
  const double dead = tried == rules ? 1 : 0;
  if (dead == run_.marking[run_.net().dead]) return;
  events::set_value(run_, run_.net().dead, dead);
  settle();
}

// From here to the horizon everything stands still.
void Simulation::stop() {
  const Plan& plan = *run_.plan;
  for (const GaugeId id : plan.smooth_gauges) run_.statistics.gauges[id].value = calculate(run_, plan.gauges[id].code);
  RunReadout readout(run_);
  recorder_.note_stop(run_.now);
  recorder_.look_before(infinity, readout);
}

// The next ring is not clear of the next alarm, the recorder's next look or the pause. Within one instant, alarms come
// first and the recorder last.
Simulation::Next Simulation::attend_to_time(const Ring& ring) {
  const double now = run_.now;
  const double alarm = run_.timeline.next_alarm();
  const bool is_alarm = alarm <= ring.time || (may_be_rounded(run_, ring) && is_same_instant(alarm, ring.time));
  const double time = is_alarm ? alarm : ring.time;
  const bool is_just_after = is_alarm && time == std::nextafter(now, infinity);

  // Every time before this belongs to an instant that is over.
  const double past = is_just_after ? std::max(time, now * (1 + instant_width)) : time * (1 - instant_width);
  RunReadout readout(run_);
  if (pause_ < past) {
    held_ring_ = ring;
    recorder_.look_before(pause_, readout);
    return Next::pause;
  }
  recorder_.look_before(past, readout);
  if (run_.settings->until < past) return Next::end;
  if (!is_alarm) return Next::ring;

  if (run_.plan->has_exact_delays && time > now) gather_instant(time);
  if (is_just_after) run_.timeline.note_just_after(time);
  sound_alarms(run_, time);
  return Next::look_again;
}

// Gives all the clocks of an instant its one time, so that their ranks decide and not their rounding.
Ring Simulation::gather_instant(double time) {
  EventQueue& deadlines = run_.schedule.deadlines();
  deadlines.gather(time, time * (1 + instant_width));
  return deadlines.top();
}

// Only the ends of slices are compared, so this costs a firing nothing. One more slice past the limit shows which
// transitions are in the loop.
void Simulation::watch_for_endless_instant() {
  steps_at_this_instant_ = run_.now == last_slice_time_ ? steps_at_this_instant_ + slice_ : 0;
  last_slice_time_ = run_.now;
  const std::uint64_t limit = run_.settings->options.limits.instant_firings;
  if (steps_at_this_instant_ < limit) return steps_at_limit_.clear();

  const std::vector<Net::Transition>& transitions = run_.net().transitions;
  const auto steps_of = [&](std::size_t id) {
    return run_.statistics.firings[id] + run_.statistics.starts[id] + run_.statistics.losses[id];
  };
  if (steps_at_limit_.empty()) {
    for (std::size_t id = 0; id < transitions.size(); ++id) steps_at_limit_.push_back(steps_of(id));
    return;
  }
  std::vector<std::string_view> names;
  for (std::size_t id = 0; id < transitions.size(); ++id) {
    if (steps_of(id) > steps_at_limit_[id]) names.emplace_back(transitions[id].name);
  }
  fail_endless_instant(names, run_.now, run_.record->run, limit);
}

void Simulation::record_in(RunRecord& record) {
  run_.record = &record;
  recorder_.move_to(record);
}

double Simulation::next_time() const {
  return std::min(held_ring_ ? held_ring_->time : run_.now, run_.timeline.next_alarm());
}

// The ring that was held is dropped: what is still to come of an exponential clock does not depend on its past.
void Simulation::come_to(double time) {
  held_ring_.reset();
  pass_time(run_, time);
}

void Simulation::set_value(double time, Slot slot, double value) {
  come_to(time);
  reporting_faults([&] { events::set_value(run_, slot, value); });
}

void Simulation::reseed(double time, std::uint64_t seed, std::uint64_t number) {
  come_to(time);
  events::reseed(run_, seed, number);
  contest_.reset(run_);
}

}  // namespace clepsydra::events
