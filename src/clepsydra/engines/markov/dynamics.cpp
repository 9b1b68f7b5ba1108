#include "clepsydra/engines/markov/dynamics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/countable.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::markov {
namespace {

const Net& countable(const Net& net) {
  semantics::require_countable(net, "--method markov");
  return net;  // NOLINT(bugprone-return-const-ref-from-parameter): the caller's net outlives the chain
}

}  // namespace

Dynamics::Dynamics(const Net& net, Delays allowed)
    : net_(net), game_(countable(net)), timed_of_(net.transitions.size()), next_(net), busy_(net.transitions.size()) {
  const std::vector<std::vector<TransitionId>> takers = takers_by_place(net);
  for (std::uint32_t t = 0; t < net.transitions.size(); ++t) {
    const Net::Transition& transition = net.transitions[t];
    if (transition.timing == Timing::immediate) continue;
    timed_of_[t] = static_cast<std::uint32_t>(timed_.size());
    Timed& timed = timed_.emplace_back(
        Timed{TransitionId{t}, transition.pace.is(infinity) ? 0.0 : exponential_rate(net, transition)});
    if (transition.loses) timed.has_room = all_of(room_conditions(net, transition));
    if (timed.rate) continue;
    timed.rate = transition.speed ? transition.speed : 1.0;
    timed.delay.emplace(net, timed.id, takers, allowed);
    timed.clocks = game_.add_slot("");
    phased_.push_back(timed_of_[t]);
  }
  share_blocking_lines();
}

// The action that has waited longest for room gets it first. That order is part of the state only among actions
// whose ends can get in each other's way.
void Dynamics::share_blocking_lines() {
  std::vector<Timed*> blockable;
  std::map<Slot, int> fillers;
  bool any_varies = false;
  for (Timed& timed : timed_) {
    const Net::Transition& transition = net_.transitions[timed.id];
    if (!transition.is_action() || room_conditions(net_, transition).empty()) continue;
    blockable.push_back(&timed);
    const Step& end = game_.end_of(timed.id);
    any_varies = any_varies || !end.terms.empty() || !end.conditions.empty();
    for (const Step::Range& range : end.ranges) ++fillers[range.slot];
  }
  Slot shared = no_slot;
  for (Timed* timed : blockable) {
    const auto is_shared = [&](const Step::Range& range) { return fillers[range.slot] > 1; };
    const bool shares = any_varies || std::ranges::any_of(game_.end_of(timed->id).ranges, is_shared);
    timed->blocked = shares && shared != no_slot ? shared : blocking_lines_.emplace_back(game_.add_slot(""));
    if (shares) shared = timed->blocked;
  }
}

double Dynamics::running(const Timed& timed, double busy, const double* values) const {
  if (timed.blocked == no_slot) return busy;
  for (const Stretch& waiting : lists_[values[timed.blocked]])
    busy -= job_kinds_[waiting.item].first == timed.id ? static_cast<double>(waiting.count) : 0;
  return busy;
}

Change Dynamics::clocks_become(const Timed& timed, RunLengthList phases) {
  return {timed.clocks, lists_.number_of(std::move(phases), timed.delay->loss() == Loss::newest)};
}

// With memory = "resume", the clocks beyond those that run stay in the list.
bool Dynamics::adjust_clocks(Timed& timed, const double* values) {
  const Net::Transition& transition = net_.transitions[timed.id];
  if (transition.is_action()) return false;
  const RunLengthList& phases = lists_[values[timed.clocks]];
  const auto wanted = static_cast<std::uint64_t>(game_.clocks_of(timed.id, values));
  const std::uint64_t held = length_of(phases);
  if (held < wanted) {
    const std::vector<PhasedDelay::Jump>& starts = timed.delay->starts(game_, values);
    const std::uint64_t fresh = starts.size() == 1 ? wanted - held : 1;
    for (const auto& [phase, chance] : starts)
      events_.push_back({chance, nullptr, clocks_become(timed, spliced(phases, held, 0, {phase, fresh}))});
  } else if (held == wanted || semantics::keeps_progress(transition.memory)) {
    return false;
  } else if (timed.delay->loss() != Loss::any || wanted == 0) {
    events_.push_back({1, nullptr, clocks_become(timed, spliced(phases, wanted, held - wanted))});
  } else {
    std::uint64_t position = 0;
    for (const Stretch& same : phases) {
      events_.push_back({static_cast<double>(same.count), nullptr, clocks_become(timed, spliced(phases, position, 1))});
      position += same.count;
    }
  }
  return true;
}

std::uint32_t Dynamics::kind_of_job(const Step& end, std::span<const double> values) {
  JobKind kind{end.transition, {}};
  for (const Step::EarlyDraw& draw : end.early_draws) kind.second.push_back(values[draw.slot]);
  const auto [entry, is_new] = job_kind_numbers_.try_emplace(kind, job_kinds_.size());
  if (is_new) job_kinds_.push_back(std::move(kind));
  return entry->second;
}

void Dynamics::load_draws(std::uint32_t job, std::span<double> values) const {
  const auto& [action, drawn] = job_kinds_[job];
  for (std::size_t i = 0; i < drawn.size(); ++i) values[game_.end_of(action).early_draws[i].slot] = drawn[i];
}

// Lists what happens with no time passing, and returns whether there is any such thing.
bool Dynamics::go_at_once(std::span<double> values) {
  blocked_jobs_.clear();
  for (const Slot line : blocking_lines_) {
    std::uint64_t position = 0;
    for (const Stretch& alike : lists_[values[line]]) {
      blocked_jobs_.push_back({line, position, alike.item});
      position += alike.count;
    }
  }
  const auto end_of = [&](const BlockedJob& job) { return &game_.end_of(job_kinds_[job.kind].first); };
  const auto has_room = [&](std::size_t job) {
    load_draws(blocked_jobs_[job].kind, values);
    return game_.is_enabled(*end_of(blocked_jobs_[job]), values.data());
  };
  const auto claim_of = [&](TransitionId id) { return game_.claim_of(id, values.data()); };
  if (!next_.find(blocked_jobs_.size(), has_room, claim_of)) return false;

  if (next_.unblocked()) {
    const BlockedJob& job = blocked_jobs_[*next_.unblocked()];
    const double rest = lists_.number_of(spliced(lists_[values[job.line]], job.position, 1), true);
    events_.push_back({.rate = 1, .step = end_of(job), .blocked = {job.line, rest}, .job = job.kind});
  }
  for (const auto& [id, weight] : next_.rivals()) add_contender(id, weight, values.data());
  return true;
}

void Dynamics::add_contender(TransitionId id, double weight, const double* values) {
  const Step& step = game_.step_of(id);
  if (step.kind != Step::Kind::start || !timed_[timed_of_[id]].delay) return events_.push_back({weight, &step});
  // An action's delay is drawn from the state before its inputs leave.
  Timed& timed = timed_[timed_of_[id]];
  for (const auto& [phase, chance] : timed.delay->starts(game_, values))
    events_.push_back(
        {weight * chance, &step, clocks_become(timed, spliced(lists_[values[timed.clocks]], 0, 0, {phase, 1}))});
}

void Dynamics::add_ring(const Timed& timed, Event event, std::span<double> values) {
  event.step = game_.in_hand(timed.id) == no_slot ? &game_.step_of(timed.id) : &game_.end_of(timed.id);
  if (timed.has_room && evaluate(timed.has_room, {.values = values.data()}) == 0) {
    event.step = nullptr;
    event.lost = timed.id;
  }
  if (timed.blocked == no_slot) return events_.push_back(event);
  game_.for_each_early_draw(*event.step, values, [&](double chance) {
    Event& outcome = events_.emplace_back(event);
    outcome.rate *= chance;
    outcome.job = kind_of_job(*event.step, values);
    if (game_.is_enabled(*event.step, values.data())) return;
    const RunLengthList& waiting = lists_[values[timed.blocked]];
    outcome.step = nullptr;
    outcome.blocked = {timed.blocked,
                       lists_.number_of(spliced(waiting, length_of(waiting), 0, {outcome.job, 1}), true)};
  });
}

void Dynamics::add_phase_events(const Timed& timed, std::uint64_t clocks, double speed, std::span<double> values) {
  const RunLengthList& phases = lists_[values[timed.clocks]];
  std::uint64_t position = 0;
  for (const Stretch& same : phases) {
    const std::uint64_t end = std::min(position + same.count, clocks);
    if (const std::optional<GeneralClock> clock = GeneralClock::of(same.item)) {
      // Two are enough to refuse.
      for (; position < end && speed > 0 && running_general_.size() < 2; ++position)
        running_general_.push_back({&timed, position, *clock, speed});
      position = end;
      continue;
    }
    const std::uint64_t alike = timed.delay->loss() == Loss::newest ? 1 : end - position;
    for (; position < end; position += alike) {
      for (const auto& [next, rate] : timed.delay->jumps_from(same.item)) {
        const bool rings = next == PhasedDelay::done;
        const Event event{rate * speed * static_cast<double>(alike), nullptr,
                          clocks_become(timed, spliced(phases, position, 1, {next, rings ? 0U : 1U}))};
        if (event.rate == 0) continue;
        if (rings) {
          add_ring(timed, event, values);
        } else {
          events_.push_back(event);
        }
      }
    }
  }
}

void Dynamics::fail_on_two_clocks(const double* values) const {
  const HeldClock& first = running_general_[0];
  const HeldClock& second = running_general_[1];
  const auto kind_of = [](const HeldClock& held) { return held.timed->delay->law_of(held.clock).kind(); };
  const std::string both = first.timed == second.timed
                               ? fmt::format("two of its clocks ({})", kind_of(first))
                               : fmt::format("its clock ({}) and that of \"{}\" ({})", kind_of(first),
                                             net_.transitions[second.timed->id].name, kind_of(second));
  net_.refuse(
      net_.transitions[first.timed->id],
      fmt::format("{} run together, in the marking {}. That is not Markovian: --method markov can follow only one "
                  "clock at a time that is not made of exponential phases. Use a rate or an Erlang delay of up to "
                  "{} phases for one of them, or simulation: run --method stochastic.",
                  both, game_.describe(values), limits::phases));
}

// Clocks with an age must nest: one that was paused when another started stays so until that one is gone.
std::uint8_t Dynamics::count_aged_clocks(const double* values) const {
  std::uint32_t count = 0;
  HeldClock innermost;
  for (const std::uint32_t i : phased_) {
    for (const Stretch& same : lists_[values[timed_[i].clocks]]) {
      const std::optional<GeneralClock> clock = GeneralClock::of(same.item);
      if (!clock || clock->stage == GeneralClock::Stage::fresh) continue;
      if (count == 0 || clock->depth > innermost.clock.depth) innermost = {.timed = &timed_[i], .clock = *clock};
      ++count;
    }
  }
  if (count == 0) return 0;
  const auto refuse = [&](const std::string& what) {
    net_.refuse(net_.transitions[innermost.timed->id],
                fmt::format("its clock started while another was paused, and {}, in the marking {}. --method markov "
                            "cannot follow the ages of both. Use a rate or an Erlang delay for one of them, or "
                            "simulation: run --method stochastic.",
                            what, game_.describe(values)));
  };
  if (innermost.clock.depth + 1 != count) refuse("has outlived it");
  if (count == GeneralClock::deepest) refuse("too many are");
  for (const HeldClock& held : running_general_) {
    if (held.clock.stage != GeneralClock::Stage::fresh && held.clock.depth + 1 != count)
      refuse(fmt::format("has not rung when that of \"{}\" goes on", net_.transitions[held.timed->id].name));
  }
  return static_cast<std::uint8_t>(count);
}

// A general clock passes from stage to stage by events of rate 1, which only show the way.
StateKind Dynamics::add_general_event(std::span<double> values) {
  using Stage = GeneralClock::Stage;
  if (running_general_.size() > 1) fail_on_two_clocks(values.data());
  clock_state_.depth = count_aged_clocks(values.data());
  if (running_general_.empty()) return StateKind::tangible;
  const HeldClock& held = running_general_[0];
  const auto event_that_leaves = [&](Stretch clocks) {
    const RunLengthList& phases = lists_[values[held.timed->clocks]];
    return Event{1, nullptr, clocks_become(*held.timed, spliced(phases, held.position, 1, clocks))};
  };
  GeneralClock next = held.clock;
  if (held.clock.stage == Stage::started) {
    next.stage = Stage::due;
    events_.push_back(event_that_leaves({next.item(), 1}));
    clock_state_ = {ClockState::Role::running, clock_state_.depth, &held.timed->delay->law_of(held.clock), held.speed};
    return StateKind::tangible;
  }
  events_.clear();
  if (held.clock.stage == Stage::fresh) {
    next.stage = Stage::started;
    next.depth = clock_state_.depth;
    events_.push_back(event_that_leaves({next.item(), 1}));
    clock_state_.role = ClockState::Role::starting;
  } else {
    add_ring(*held.timed, event_that_leaves({}), values);
    clock_state_.role = ClockState::Role::ringing;
    --clock_state_.depth;
  }
  return StateKind::marker;
}

StateKind Dynamics::look(std::span<double> state) {
  events_.clear();
  running_general_.clear();
  clock_state_ = {};
  game_.derive(state);
  const double* values = state.data();
  if (std::ranges::any_of(phased_, [&](std::uint32_t i) { return adjust_clocks(timed_[i], values); }) ||
      go_at_once(state))
    return StateKind::vanishing;

  for (const Timed& timed : timed_) {
    busy_[timed.id] = game_.clocks_of(timed.id, values);
    const double clocks = running(timed, busy_[timed.id], values);
    if (clocks == 0) continue;
    const double rate = game_.amount(timed.id, timed.delay ? "its speed" : "its rate", timed.rate, values);
    if (rate * clocks == infinity) game_.fail_on_value(timed.id, "its rate", infinity, values);
    if (timed.delay) {
      add_phase_events(timed, static_cast<std::uint64_t>(clocks), rate, state);
    } else if (rate > 0) {
      add_ring(timed, {rate * clocks}, state);
    }
  }
  if (net_.dead != no_slot) state[net_.dead] = events_.empty() && running_general_.empty() ? 1 : 0;
  const double stops = net_.stop ? evaluate(net_.stop, {.values = values}) : 0;
  if (stops == 0) return phased_.empty() ? StateKind::tangible : add_general_event(state);
  if (std::isnan(stops)) throw RunError("`stop` is not a number (NaN), in the marking " + game_.describe(values) + ".");
  events_.clear();
  return StateKind::stopped;
}

}  // namespace clepsydra::markov
