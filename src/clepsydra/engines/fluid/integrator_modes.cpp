// What happens between two steps: switches turn, immediates move what is waiting, and derivatives follow.
#include "clepsydra/engines/fluid/failures.hpp"
#include "clepsydra/engines/fluid/integrator.hpp"

namespace clepsydra::fluid {
namespace {

constexpr std::uint64_t most_changes_at_once = 20'000;
constexpr std::uint64_t most_jumps_at_once = 200'000;
constexpr double endless_work = 1e40;
// A loop that has passed each token on this often has no way out. Far beyond that, rounding would drain it.
constexpr double most_firings_of_a_token = 1e10;

double total_amount(const Equations& equations, std::span<const double> state) {
  double total = 0;
  for (const double amount : state.first(equations.states.size())) total += std::abs(amount);
  return total;
}

double total_firings(const Equations& equations, std::span<const double> state) {
  double total = 0;
  for (const Integral firings : equations.firings)
    total += firings == no_integral ? 0 : state[equations.component(firings)];
  return total;
}

}  // namespace

void Integrator::stand_at(double time) {
  start_ = end_ = time;
  source_.reset();
  has_piece_ = is_due_ = false;
}

// When a change of mode comes later by some delay, the state at that change has moved on by its slope. The flows after
// the change have that much less time. (Galan, Feehery and Barton 1999.)
void Integrator::shift_tangents(std::span<const double> delays, double sign) {
  if (std::ranges::all_of(delays, [](double delay) { return delay == 0; })) return;
  field_.derivative(end_, state_.data(), slope_.data());
  for (std::size_t k = 0; k < delays.size(); ++k) {
    for (std::size_t i = 0; i < size_; ++i) {
      if (std::isfinite(slope_[i])) state_[(k + 1) * size_ + i] += sign * delays[k] * slope_[i];
    }
  }
}

void Integrator::arrive() {
  const std::vector<std::uint32_t>& reached = crossings_.reached(field_, end_, state_.data());
  std::vector<double> delays(delays_.size());
  if (!delays.empty() || system_->equations.stop != none) {
    field_.run_flows();
    system_->gap_slopes.tape.run(field_.values());
  }
  for (const std::uint32_t index : reached) {
    if (system_->equations.switches[index].is_corner || (delays.empty() && system_->equations.stop == none)) continue;
    const auto [speed, noise] = field_.gates().drift(index, field_.values());
    if (!stop_time_ && !field_.instant) stop_is_vague_ = std::abs(speed) * end_ < 1000 * smallest_;
    if (!(std::abs(speed) > noise)) continue;
    for (std::size_t k = 0; k < delays.size(); ++k) {
      field_.load_direction(k, &state_[(k + 1) * size_]);
      delays[k] = -system_->gap_slopes.along(index, field_.values(), field_.direction(k).data()) /
                  (field_.instant ? speed / haste : speed);
    }
    break;
  }
  shift_tangents(delays, 1);
  if (!field_.instant) delays_ = std::move(delays);
  crossings_.hold_reached(field_, end_, state_.data());
}

void Integrator::settle() {
  if (!is_due_) return;
  stand_at(end_);
  arrive();
  if (end_ - last_calm_ > 1e-7 * end_) last_calm_ = end_, hurried_changes_ = 0;
  if (++hurried_changes_ > most_changes_at_once) {
    if (last_jump_ >= last_calm_) fail_in_jumps(end_, jumper_.recent());
    fail_to_switch(field_, end_);
  }
  change_mode();
}

void Integrator::change_mode() {
  const Equations& equations = system_->equations;
  follow_time();
  // A condition such as `level == 5` holds only at this instant, before the switch is let go.
  const auto should_stop = [&] { return equations.stop != none && !stop_time_ && readings(end_)[equations.stop] > 0; };
  bool stops = false;
  if (equations.stop != none) crossings_.follow_gaps(field_), stops = should_stop();
  const bool may_jump = !equations.jumps.empty() && !stop_time_;
  const bool has_moved = may_jump ? settle_jumps() : settle_flows();
  if (has_moved) stops = false;
  forget_clocks();
  stop_if(stops || should_stop());
  shift_tangents(delays_, -1);
  stand_at(end_);
}

void Integrator::follow_time() {
  field_.load(end_, state_.data());
  timetable_.update(end_, field_.values());
  if (system_->equations.lagged.empty()) return;
  timetable_.call_at(field_.history().pass_breaks(end_, field_.values()));
  field_.load(end_, state_.data());
}

// Returns whether immediates have moved anything.
bool Integrator::settle_flows() {
  if (!crossings_.turn_switches(field_)) fail_to_switch(field_, end_);
  if (!field_.immediates_run_free()) return false;
  run_immediates();
  if (!system_->equations.lagged.empty()) {
    field_.history().add_break(end_, state_);
    follow_time();
  }
  return true;
}

// Jumps get two looks. At the first the state is on its boundaries, where `x >= 1` and `x == 1` hold. At the second the
// flows have let go of them, so that `x > 1` does. Returns whether anything has moved.
bool Integrator::settle_jumps() {
  bool has_moved = false;
  for (std::uint64_t jumps = 0; jumps < most_jumps_at_once; ++jumps) {
    crossings_.follow_gaps(field_);
    const bool flows_first =
        !system_->immediate_flows.empty() && (!field_.gates().balance(field_.values()) || field_.immediates_run_free());
    const Jump* next = flows_first ? nullptr : jumper_.next(field_, end_);
    if (next == nullptr) {
      has_moved = settle_flows() || has_moved;
      next = jumper_.next(field_, end_);
      if (next == nullptr) return has_moved;
      // What holds only just after the start is no part of the results at time 0.
      if (end_ == 0 && !flows_first) {
        timetable_.call_at(std::nextafter(0.0, 1.0));
        return has_moved;
      }
    }
    jump(*next);
    has_moved = true;
  }
  fail_in_jumps(end_, jumper_.recent());
}

void Integrator::jump(const Jump& which) {
  jumper_.fire(which, field_, end_, state_, delays_);
  last_jump_ = end_;
  if (!system_->equations.lagged.empty()) field_.history().add_break(end_, state_);
  timetable_.forget(false);
  follow_time();
}

// The immediates move what is waiting, at their weights, while t stands still. It is a run within the run.
void Integrator::run_immediates() {
  const double now = end_;
  const auto set_time_tangents = [&](double share) {
    for (std::size_t k = 0; k < delays_.size(); ++k) field_.direction(k)[system_->equations.time] = share * delays_[k];
  };
  field_.instant = now;
  set_time_tangents(1);
  Tsit5& solver = *instant_solver_;
  const Equations& equations = system_->equations;
  const double amount_before = total_amount(equations, state_), firings_before = total_firings(equations, state_);
  const auto goes_round = [&] {
    const double amount = 1 + amount_before + total_amount(equations, solver.state());
    return !is_due_ && total_firings(equations, solver.state()) - firings_before > most_firings_of_a_token * amount;
  };
  for (std::uint64_t changes = 0; field_.immediates_run_free(); ++changes) {
    solver.reset();
    stand_at(0);
    solver.start(field_, tolerance_, 0, state_, 100);
    for (std::uint64_t steps = 0; !is_due_; ++steps) {
      if (std::max(changes, steps) > most_changes_at_once || end_ >= endless_work ||
          !solver.step(field_, tolerance_, endless_work))
        fail_in_loop(field_, now);
      start_ = end_, end_ = solver.time(), source_ = Solver::tsit5, has_piece_ = false;
      find_switch();
      if (goes_round()) field_.derivative(end_, solver.state().data(), slope_.data()), fail_in_loop(field_, now);
    }
    arrive();
    // The gates that let a heap through are far from those that pass on a trickle.
    for (const std::uint32_t index : field_.gates().held()) field_.gates().turn(index, 0, field_.values());
    if (!crossings_.turn_switches(field_)) fail_to_switch(field_, now);
  }
  set_time_tangents(0);
  field_.instant.reset();
  field_.unsettled_at = infinity;
  stand_at(now);
}

void Integrator::forget_clocks() {
  const std::vector<Equations::PhaseChain>& chains = system_->equations.chains;
  if (chains.empty() || stop_time_) return;
  const Readings now = readings(end_);
  for (const auto& [first, count, clocks] : chains) {
    for (std::size_t block = 0; now[clocks] <= 0 && block <= delays_.size(); ++block)
      std::fill_n(&state_[block * size_ + first], count, 0);
  }
}

// The state stands still from here on. Time still counts in the averages.
void Integrator::stop_if(bool holds) {
  if (!holds) return;
  const Equations& equations = system_->equations;
  stop_time_ = end_;
  stop_time_slopes_ = delays_;
  for (std::uint32_t state = 0; state < equations.states.size(); ++state) field_.muted.push_back(state);
  for (const auto* counts : {&equations.firings, &equations.departures, &equations.completed}) {
    for (const Integral count : *counts) {
      if (count != no_integral) field_.muted.push_back(equations.component(count));
    }
  }
  field_.gates().is_frozen = true;
  crossings_.forget();
  crossings_.turn_switches(field_);
}

// A measure that is not finite has no average, but must not end the run.
bool Integrator::give_up_integral() {
  const Equations& equations = system_->equations;
  std::vector<std::uint32_t> spare;
  for (const auto* integrals : {&equations.measure_area, &equations.watches}) {
    for (const Integral integral : *integrals) {
      if (!has_lost(integral)) spare.push_back(equations.component(integral));
    }
  }
  const std::uint32_t worst = least_smooth(field_, end_, state_, tolerance_, spare);
  if (worst == none) return false;
  lost_.push_back(worst);
  field_.muted.push_back(worst);
  return true;
}

}  // namespace clepsydra::fluid
