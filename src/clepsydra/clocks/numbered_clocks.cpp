// The public bag: clocks of any distribution and any age, over a sampler that knows only rates and deadlines.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "clepsydra/clocks.hpp"
#include "clepsydra/clocks/aged_clock.hpp"
#include "clepsydra/clocks/sampler.hpp"

namespace clepsydra::detail {
namespace {

constexpr double never = Ring::never;

void require_finite(std::string_view what, double time) {
  if (!std::isfinite(time)) throw ModelError(fmt::format("{} is {}, but must be finite", what, time));
}

struct Clock : AgedClock {
  // `waiting` is an exponential clock that starts later, in a sampler that takes no deadlines.
  enum class Held { off, as_rate, as_deadline, waiting };

  Held held = Held::off;
  double drawn = 0;           // the delay behind its deadline
  double hazard_at_draw = 0;  // for next reaction
  double entered = 0;         // when it took this distribution; the likelihood counts from there
  double hazard_at_entry = 0;

  // An overdue clock, which was given a distribution that it had already outlived, is sure to ring at once.
  bool is_overdue() const { return hazard_at_entry == never; }

  double log_chance_of_lasting(Instant now) const {
    if (is_overdue()) return now.time == entered ? 0 : -never;
    return hazard_at_entry - hazard_by(now);
  }
  double log_chance_of_ringing(double time, double age) const {
    if (is_overdue()) return time == entered ? 0 : -never;
    return hazard_at_entry + log_density(age);
  }
};

using enum Clock::Held;

}  // namespace

struct NumberedClocks::State {
  Sampler sampler;
  Random random;
  bool keeps_likelihood;

  Instant now;
  std::vector<Clock> clocks;
  std::vector<Id> free_ids;
  std::size_t running = 0;
  std::uint64_t last_rank = 0;
  double log_likelihood = 0;  // of the clocks that have stopped
  DeadlineHeap starts;        // of the waiting clocks
  std::vector<Id> woken;
  std::optional<Ring> ring;     // the answer of next(), while it holds
  bool draws_are_void = false;  // the caller has imposed a path that they did not lead to

  void set_deadline(Id id, double delay) {
    Clock& clock = clocks[id];
    if (!(delay >= 0)) {
      throw RunError(fmt::format("the distribution \"{}\" drew the delay {}", clock.delay.name(), delay));
    }
    clock.drawn = delay;
    sampler.set_deadline(id, std::max(clock.start + delay, now.time), clock.rank);
  }

  // The clock rings when the hazard that it has run up reaches one exponential draw, whatever distributions it goes
  // through on the way (Anderson 2007).
  double delay_from_unspent(Id id, NextReaction& draws) {
    Clock& clock = clocks[id];
    clock.hazard_at_draw = clock.hazard_by(now);
    if (clock.hazard_at_draw == never) return 0;
    return std::max(clock.delay.inverse_cumulative_hazard(clock.hazard_at_draw + draws.unspent(id, random)), 0.0);
  }

  // Hands a clock that is off to the sampler.
  void schedule(Id id) {
    Clock& clock = clocks[id];
    const std::optional<double> rate = clock.delay.exponential_rate();
    if (rate && clock.start <= now.time) {
      sampler.set_rate(id, *rate, now.time, random);
      clock.held = as_rate;
    } else if (!takes_deadlines(sampler.kind())) {
      starts.grow(clocks.size());
      starts.set(id, clock.start, clock.rank);
      clock.held = waiting;
    } else {
      auto* const draws = sampler.as<NextReaction>();
      set_deadline(id, draws != nullptr ? delay_from_unspent(id, *draws) : clock.draw(now, random));
      clock.held = as_deadline;
    }
    ++running;
    ring.reset();
  }

  // Takes a running clock back from the sampler.
  void unschedule(Id id) {
    Clock& clock = clocks[id];
    if (auto* const draws = sampler.as<NextReaction>(); draws != nullptr && clock.held == as_deadline) {
      draws->spend_hazard(id, clock.hazard_by(now) - clock.hazard_at_draw);
    }
    clock.held == waiting ? starts.remove(id) : sampler.disable(id, now.time);
    clock.held = off;
    --running;
    ring.reset();
  }

  void censor(Id id) {
    if (clocks[id].held == off) return;
    if (keeps_likelihood) log_likelihood += clocks[id].log_chance_of_lasting(now);
    unschedule(id);
  }

  void drop_draw(Id id) {
    sampler.fire(id);
    sampler.disable(id, now.time);
  }

  void draw_all_again() {
    for (Id id = 0; id < clocks.size(); ++id) {
      const bool runs = clocks[id].held != off;
      if (runs) unschedule(id);
      drop_draw(id);
      if (runs) schedule(id);
    }
    draws_are_void = false;
  }

  Id wake_first() {
    const auto [time, id] = starts.top();
    starts.remove(id);
    sampler.set_rate(id, *clocks[id].delay.exponential_rate(), time, random);
    return id;
  }

  Ring find_ring() {
    if (draws_are_void) draw_all_again();
    if (sampler.kind() == SamplerKind::first_reaction) {
      for (Id id = 0; id < clocks.size(); ++id) {
        if (clocks[id].held == as_deadline) set_deadline(id, clocks[id].draw(now, random));
      }
    }
    // Waiting clocks join the race at their starts, but only on trial: the caller may yet act before then.
    Ring found = sampler.next(now.time, random);
    woken.clear();
    while (starts.top().time < found.time) {
      const double time = starts.top().time;
      woken.push_back(wake_first());
      found = sampler.next(time, random);
    }
    for (const Id id : woken) {
      sampler.disable(id, now.time);
      starts.set(id, clocks[id].start, clocks[id].rank);
    }
    return found;
  }

  Ring next() {
    if (!ring) ring = find_ring();
    return *ring;
  }

  void void_draws() {
    draws_are_void = true;
    ring.reset();
  }

  void advance(double time) {
    require_finite("the time", time);
    if (time < now.time) throw ModelError(fmt::format("the time cannot go back from {} to {}", now.time, time));
    if (time == now.time) return;
    if (!draws_are_void && next().time < time) void_draws();
    now = {time};
    while (starts.top().time <= time) clocks[wake_first()].held = as_rate;
  }
};

NumberedClocks::NumberedClocks(SamplerKind kind, Random random, Likelihood likelihood)
    : state_(std::make_unique<State>(State{Sampler(kind), random, likelihood == Likelihood::on})) {}
NumberedClocks::NumberedClocks(const NumberedClocks& other) : state_(std::make_unique<State>(*other.state_)) {}
NumberedClocks::NumberedClocks(NumberedClocks&& other) noexcept = default;
NumberedClocks::~NumberedClocks() = default;

NumberedClocks& NumberedClocks::operator=(NumberedClocks other) noexcept {
  state_.swap(other.state_);
  return *this;
}

NumberedClocks::Id NumberedClocks::acquire() {
  State& state = *state_;
  if (state.free_ids.empty()) {
    state.clocks.emplace_back();
    state.sampler.grow(state.clocks.size());
    return static_cast<Id>(state.clocks.size() - 1);
  }
  const Id id = state.free_ids.back();
  state.free_ids.pop_back();
  return id;
}

void NumberedClocks::release(Id id) {
  State& state = *state_;
  state.censor(id);
  if (state.sampler.kind() == SamplerKind::next_reaction) state.drop_draw(id);
  state.free_ids.push_back(id);
}

void NumberedClocks::enable(Id id, const Distribution& delay, std::optional<double> enabled_at) {
  State& state = *state_;
  Clock& clock = state.clocks[id];
  const double start = enabled_at.value_or(clock.held == off ? state.now.time : clock.start);
  require_finite("the enabling time", start);
  if (!takes_deadlines(state.sampler.kind()) && !delay.exponential_rate()) {
    refuse_deadline(state.sampler.kind(), delay.name());
  }
  if (delay.can_be_negative() && delay.name() != "normal") {
    throw ModelError(fmt::format("a delay cannot be negative, but this \"{}\" can", delay.name()));
  }

  const bool keeps_age = clock.held != off && start == clock.start;
  Clock changed{{delay, start, keeps_age ? clock.rank : ++state.last_rank}};
  changed.entered = state.now.time;
  if (state.keeps_likelihood) changed.hazard_at_entry = changed.hazard_by(state.now);
  state.censor(id);
  clock = std::move(changed);
  state.schedule(id);
}

bool NumberedClocks::disable(Id id) {
  state_->censor(id);
  return state_->sampler.kind() != SamplerKind::next_reaction;
}

std::optional<Firing<NumberedClocks::Id>> NumberedClocks::next() {
  const Ring ring = state_->next();
  if (ring.time == never) return std::nullopt;
  return Firing<Id>{ring.clock, ring.time};
}

void NumberedClocks::fire(std::optional<Id> id, double time) {
  if (!id || !is_enabled(*id)) throw ModelError(fmt::format("the clock fired at {} is not enabled", time));
  State& state = *state_;
  state.advance(time);
  const Clock& clock = state.clocks[*id];
  if (state.keeps_likelihood) {
    // The delay as drawn has digits that the time has lost.
    const bool as_drawn = clock.held == as_deadline && clock.start + clock.drawn == time;
    state.log_likelihood += clock.log_chance_of_ringing(time, as_drawn ? clock.drawn : time - clock.start);
  }
  // A clock with a density meets a tie only by accident, and that says nothing of the others' turns.
  if (clock.delay.is_discrete() || time == clock.start) state.now.rank = std::max(state.now.rank, clock.rank);
  state.sampler.fire(*id);
  state.unschedule(*id);
}

void NumberedClocks::advance(double time) { state_->advance(time); }

void NumberedClocks::reset(Random random, double time) {
  require_finite("the time", time);
  State& state = *state_;
  state.sampler.reset(0);
  state.clocks.clear();
  state = State{std::move(state.sampler), random, state.keeps_likelihood, {time}, std::move(state.clocks)};
}

void NumberedClocks::reseed(Random random) {
  State& state = *state_;
  state.random = random;
  // A sampler may hold numbers that it drew ahead of need.
  state.sampler.reset(state.clocks.size());
  state.void_draws();
}

double NumberedClocks::now() const { return state_->now.time; }

std::size_t NumberedClocks::size() const { return state_->running; }

bool NumberedClocks::is_enabled(Id id) const { return state_->clocks[id].held != off; }

double NumberedClocks::log_likelihood() const {
  if (!state_->keeps_likelihood) throw ModelError("log_likelihood() needs a bag made with Likelihood::on");
  double sum = state_->log_likelihood;
  for (const Clock& clock : state_->clocks) {
    if (clock.held != off) sum += clock.log_chance_of_lasting(state_->now);
  }
  return sum;
}

}  // namespace clepsydra::detail
