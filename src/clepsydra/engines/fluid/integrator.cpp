// The steps. What happens between them is in integrator_modes.cpp.
#include "clepsydra/engines/fluid/integrator.hpp"

#include <fmt/format.h>

#include <utility>

#include "clepsydra/engines/fluid/failures.hpp"

namespace clepsydra::fluid {
namespace {

constexpr std::uint64_t steps_between_looks_at_rounding = 100;
constexpr std::uint64_t most_hurried_restarts = 15'000;

std::size_t inputs_of(const System& system, std::size_t directions) {
  return directions * system.equations.size() + system.equations.states.size();
}

}  // namespace

Accuracy::Accuracy(const RunOptions& options, double until)
    : relative(std::max(options.rtol, 1e-14)),
      absolute(options.atol),
      solver(solver_named(options.solver)),
      horizon(until) {}

void heed_interrupt(const RunOptions& options) {
  if (options.interrupt != nullptr && *options.interrupt) throw RunError("interrupted before the fluid was solved.");
}

Integrator::Integrator(const System& system, const Accuracy& accuracy, std::size_t directions)
    : system_(&system),
      accuracy_(accuracy),
      size_(system.equations.size()),
      field_(system, directions),
      crossings_(system),
      timetable_(system, accuracy.horizon),
      jumper_(system),
      tolerance_{accuracy.relative, std::vector<double>((directions + 1) * size_)},
      tsit5_((directions + 1) * size_, inputs_of(system, directions)),
      rodas_(system.equations.states.size()),
      choice_(accuracy.solver, system),
      state_((directions + 1) * size_),
      scratch_(state_.size()),
      slope_(state_.size()),
      most_fired_(system.equations.one_way.size()),
      delays_(directions),
      stop_time_slopes_(directions) {
  if (!system.immediate_flows.empty()) instant_solver_.emplace(tsit5_);
  if (choice_.starts_with_taylor() && directions == 0) taylor_.emplace(size_, system.equations.states.size());
}

void Integrator::forget_step_lengths() {
  tsit5_.reset();
  if (taylor_) taylor_->reset();
}

void Integrator::begin(std::span<const double> values, std::span<const std::vector<double>> directions) {
  field_.begin();
  std::ranges::copy(values, field_.values());
  for (auto* sums : {&state_, &most_fired_, &delays_, &stop_time_slopes_}) std::ranges::fill(*sums, 0);
  for (std::size_t i = 0; i < directions.size(); ++i) std::ranges::copy(directions[i], field_.direction(i).begin());
  const std::vector<Equations::State>& states = system_->equations.states;
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (states[i].slot >= values.size()) continue;
    state_[i] = values[states[i].slot];
    for (std::size_t k = 0; k < directions.size(); ++k) state_[(k + 1) * size_ + i] = directions[k][states[i].slot];
  }
  require_valid_start(*system_, state_);
  if (!system_->equations.lagged.empty()) field_.history().begin(state_);
  jumper_.begin();
  last_jump_ = -infinity;
  forget_step_lengths();
  choice_.begin();
  stop_time_.reset();
  stop_is_vague_ = false;
  lost_.clear();
  steps_ = hurried_changes_ = 0;
  last_calm_ = 0, last_failure_ = -infinity;
  stand_at(0);
  timetable_.forget(true);
  timetable_.update(0, field_.values());
  scale_tolerance(directions);
  change_mode();
}

// The absolute tolerance is meant for amounts of about 1. Where a net works with far smaller ones, as in a tiny
// compartment, it shrinks with them.
void Integrator::scale_tolerance(std::span<const std::vector<double>> directions) {
  const std::size_t states = system_->equations.states.size();
  crossings_.begin(0, 0);
  field_.load(0, state_.data());
  crossings_.follow_gaps(field_);
  system_->flows.run(field_.values());
  double least = 1, most = 0;
  for (std::size_t i = 0; i < states; ++i) {
    double size = std::abs(state_[i]);
    most = std::max(most, size);
    if (size == 0) {
      for (const System::Term& term : system_->terms[i]) size += std::abs(term.weight * field_.values()[term.at]);
      size *= accuracy_.horizon;
    }
    if (size > 0) least = std::min(least, size);
  }
  const auto absolute_for = [&](double size) {
    return std::max(accuracy_.absolute * std::clamp(size, 1e-30, 1.0), 1e-100);
  };
  smallest_ = absolute_for(least);
  crossings_.begin(accuracy_.relative, smallest_);
  std::vector<double>& absolute = tolerance_.absolute;
  for (std::size_t i = 0; i < states; ++i) absolute[i] = state_[i] == 0 ? smallest_ : absolute_for(std::abs(state_[i]));
  // A sum of flows cannot be known better than the rounding of the amounts behind them.
  std::fill(absolute.begin() + static_cast<std::ptrdiff_t>(states), absolute.end(), smallest_ + 1e-15 * most);
  for (std::size_t k = 0; k < directions.size(); ++k) {
    // A change in this direction by its parameter's own size is on the scale of the state.
    double reach = 0;
    for (const std::uint32_t i : system_->net.open_parameters) {
      const Slot slot = system_->net.parameters[i].slot;
      if (field_.values()[slot] != 0) reach = std::max(reach, std::abs(directions[k][slot] / field_.values()[slot]));
    }
    for (std::size_t i = 0; i < size_; ++i)
      absolute[(k + 1) * size_ + i] = (absolute[i] + 1e-13 * most) * (reach > 0 ? reach : 1);
  }
}

void Integrator::restart(double time, std::span<const double> values) {
  const Equations& equations = system_->equations;
  if (time - last_calm_ > 1e-7 * time) last_calm_ = time, hurried_changes_ = 0;
  if (time > start_ && ++hurried_changes_ > most_hurried_restarts) {
    throw RunError(fmt::format(
        "the run cannot go on at t = {:.7g}: discrete firings turn a flow back and forth while time all but stands "
        "still. Leave a gap between the two thresholds, or put the guard on the continuous transition.",
        time));
  }
  std::vector<double>& clocks_before = slope_;
  const Readings before = equations.chains.empty() ? Readings() : readings(time);
  for (std::size_t i = 0; i < equations.chains.size(); ++i) clocks_before[i] = before[equations.chains[i].clocks];
  piece().read(time, state_);
  stand_at(time);
  std::ranges::copy(values, field_.values());
  for (std::size_t i = 0; i < equations.states.size(); ++i) {
    if (equations.states[i].slot < values.size()) state_[i] = values[equations.states[i].slot];
  }
  // Tokens that a firing took had their share of each phase.
  if (!equations.chains.empty()) field_.prepare();
  const Readings after = equations.chains.empty() ? Readings() : readings(time);
  for (std::size_t i = 0; i < equations.chains.size(); ++i) {
    const auto& [first, count, clocks] = equations.chains[i];
    const double left = after[clocks] < clocks_before[i] ? std::max(after[clocks], 0.0) / clocks_before[i] : 1;
    for (double& departure : std::span(state_).subspan(first, count)) departure *= left > 0 ? left : 0;
  }
  timetable_.forget(false);
  crossings_.forget();
  change_mode();
}

std::span<const double> Integrator::state() const {
  if (!source_ || is_due_) return state_;
  return with_solver([](const auto& solver) { return solver.state(); });
}

const Piece& Integrator::piece_of(std::size_t components) {
  if (std::exchange(has_piece_, true) && piece_.size >= components) return piece_;
  if (source_) {
    with_solver([&](const auto& solver) { solver.write(piece_, components); });
  } else {
    piece_.reshape(start_, end_, state_.size(), 0);
    std::ranges::copy(state_, piece_.power(0));
  }
  return piece_;
}

StepEnds Integrator::ends() const {
  return with_solver([&](const auto& solver) {
    return StepEnds{solver.time() - start_, solver.state_before().data(), solver.state().data(),
                    solver.slope_before().data(), solver.slope().data()};
  });
}

Integrator::Readings Integrator::readings(double time) {
  const std::span states = std::span(scratch_).first(system_->equations.states.size());
  if (time != end_) piece_of_states().read(time, states);
  field_.load(time, time == end_ ? state().data() : states.data());
  system_->readings.run(field_.values());
  return {&system_->readings, field_.values()};
}

void Integrator::read_slopes(std::size_t direction, double time, std::span<double> slopes) {
  const Partials& partials = system_->slopes().readings;
  readings(time);
  partials.tape.run(field_.values());
  for (std::size_t i = 0; i < system_->equations.states.size(); ++i) scratch_[i] = slope_of(i, direction, time);
  field_.load_direction(direction, scratch_.data());
  for (std::size_t i = 0; i < slopes.size(); ++i)
    slopes[i] = partials.along(i, field_.values(), field_.direction(direction).data());
}

double Integrator::slope_of(std::size_t component, std::size_t direction, double time) {
  const std::size_t i = (direction + 1) * size_ + component;
  return time == end_ ? state()[i] : piece().at(i, time);
}

void Integrator::read_rates(std::span<double> of_states, std::span<double> of_readings) {
  const Equations& equations = system_->equations;
  field_.derivative(end_, state().data(), slope_.data());
  std::copy_n(slope_.begin(), of_states.size(), of_states.begin());
  std::vector<double> onward(equations.slots);
  for (std::size_t i = 0; i < equations.states.size(); ++i) onward[equations.states[i].slot] = slope_[i];
  onward[equations.time] = 1;
  const Partials& partials = system_->slopes().readings;
  partials.tape.run(field_.values());
  for (std::size_t i = 0; i < of_readings.size(); ++i)
    of_readings[i] = partials.along(i, field_.values(), onward.data());
}

bool Integrator::has_lost(Integral integral) const {
  return std::ranges::count(lost_, system_->equations.component(integral)) > 0;
}

void Integrator::start_solver(Solver solver, double limit) {
  if (source_) std::ranges::copy(state(), state_.begin());
  source_ = solver;
  choice_.note_start(end_);
  if (solver == Solver::cvodes) return cvodes_.start(end_, state_);
  // An explicit solver knows a length that is safe to start with.
  ExplicitSolver& guide = explicit_solver(is_explicit(solver) ? solver : choice_.explicit_solver(field_));
  guide.start(field_, tolerance_, end_, state_, limit - end_);
  if (solver == Solver::rodas5p) rodas_.start(field_, end_, state_, guide.next_length());
}

bool Integrator::solve_step(Solver solver, double limit) {
  if (source_ != solver || (solver == Solver::cvodes && !cvodes_.is_started())) start_solver(solver, limit);
  has_piece_ = false, start_ = end_;
  if (!system_->pulses.empty()) {
    const double next_length = with_solver([](const auto& own) { return own.next_length(); });
    const double reach = std::min(limit, end_ + 1.02 * next_length);
    field_.load(end_, state().data());
    const double safe = timetable_.end_before_pulse({end_, reach}, field_.values(), 1e-3 * smallest_);
    if (safe < reach) limit = safe;
  }
  const auto step_by = [&](auto& own) {
    if (!own.step(field_, tolerance_, limit)) return false;
    end_ = own.time();
    return true;
  };
  bool has_stepped = false;
  if (is_explicit(solver)) {
    has_stepped = step_by(explicit_solver(solver));
  } else if (solver == Solver::rodas5p) {
    has_stepped = step_by(rodas_);
  } else {
    has_stepped = step_by(cvodes_);
  }
  if (has_stepped) return true;
  std::ranges::copy(with_solver([](const auto& own) { return own.state_before(); }), state_.begin());
  stand_at(end_);
  forget_step_lengths();
  return false;
}

void Integrator::recover_from_failure(Solver solver) {
  if (solver != Solver::taylor && give_up_integral()) return;
  // A fresh start, or another solver, may get past a sharp bend. CVODES has the last word.
  choice_.note_failure(solver);
  if (solver == Solver::taylor || solver == Solver::rodas5p) return;
  const bool failed_here = end_ - last_failure_ <= 1e-6 * end_;
  last_failure_ = end_;
  if (failed_here && !loosen_tolerance()) fail_to_step(field_, end_, state_, tolerance_);
}

void Integrator::take_step(double limit) {
  Solver solver = choice_.next(field_, is_trivial(limit));
  while (!solve_step(solver, limit)) {
    recover_from_failure(solver);
    solver = choice_.next(field_, is_trivial(limit));
  }
  if (++steps_ % steps_between_looks_at_rounding == 0) tolerate_rounding(limit);
  const double next_length = with_solver([](const auto& own) { return own.next_length(); });
  choice_.note_step({solver, end_, limit - end_, next_length, explicit_solver(solver).control().seems_stiff()});
}

// The absolute tolerance may have shrunk with tiny amounts at the start. After a large jump, that can be less than what
// flows in the shortest step that the time can resolve. It then grows to that, but never past what the user asked for.
bool Integrator::loosen_tolerance() {
  const std::size_t states = system_->equations.states.size();
  field_.derivative(end_, state_.data(), slope_.data());
  double fastest = 0;
  for (const double slope : std::span(slope_).first(states)) fastest = std::max(fastest, std::abs(slope));
  const double resolved = std::min(1024 * least_step(end_) * fastest, accuracy_.absolute);
  bool has_grown = false;
  for (double& absolute : tolerance_.absolute) {
    has_grown = has_grown || 2 * absolute < resolved;
    absolute = std::max(absolute, resolved);
  }
  return has_grown;
}

// A slope that is the difference of two large terms is only known to their rounding, and a tolerance that has shrunk
// below that makes the steps crawl. When they do, a nudge to the last bits of the state shows which slopes are so
// noisy. Their tolerances grow, but never past what the user asked for.
void Integrator::tolerate_rounding(double limit) {
  constexpr double hopeless_steps = 1e5, nudge = 0x1p-50, growth = 100;
  const double length = end_ - start_;
  if (limit - end_ < hopeless_steps * length) return;
  const double unsettled_at = field_.unsettled_at;
  std::vector<double> nudged(state().begin(), state().end());
  std::vector<double> nudged_slope(nudged.size());
  field_.derivative(end_, nudged.data(), slope_.data());
  Random signs(steps_);
  for (double& value : nudged) value *= signs.below(2) == 0 ? 1 + nudge : 1 - nudge;
  field_.derivative(end_, nudged.data(), nudged_slope.data());
  field_.unsettled_at = unsettled_at;
  for (std::size_t i = 0; i < nudged.size(); ++i) {
    const double wanted = growth * length * std::abs(nudged_slope[i] - slope_[i]);
    if (!std::isfinite(wanted)) continue;
    const double allowed = std::min(wanted, accuracy_.absolute);
    tolerance_.absolute[i] = std::max(tolerance_.absolute[i], allowed);
  }
}

void Integrator::find_switch() {
  if (system_->equations.switches.empty()) return;
  const double time = crossings_.first_in(field_, piece_of_states(), {start_, end_});
  if (time == infinity) return;
  end_ = time, is_due_ = true;
  piece().read(time, state_);
}

// Rounding may show a rate slightly below 0, so it is the firings that are watched.
void Integrator::check_one_way() {
  const Equations& equations = system_->equations;
  for (std::size_t i = 0; i < most_fired_.size(); ++i) {
    const std::size_t component = equations.component(equations.one_way[i].firings);
    const double fired = state()[component];
    most_fired_[i] = std::max(most_fired_[i], fired);
    if (most_fired_[i] - fired <= 100 * (tolerance_.absolute[component] + accuracy_.relative * most_fired_[i]))
      continue;
    fail_if_negative(field_, end_, state(), equations.one_way[i].flow);
    most_fired_[i] = std::max(fired, 0.0);
  }
}

void Integrator::start_first_solver(double horizon) {
  const double limit = std::min(horizon, timetable_.next_change());
  if (choice_.is_stiff() || is_trivial(limit)) return;
  start_solver(choice_.next(field_, false), limit);
}

std::optional<Integrator::Leg> Integrator::leg_ahead(double horizon) const {
  const bool lanes_take_taylor = system_->explicit_steps.favours_taylor();
  if (source_ != (lanes_take_taylor ? Solver::taylor : Solver::tsit5) || is_due_ || !field_.is_plain())
    return std::nullopt;
  const std::uint64_t before_next_look = steps_between_looks_at_rounding - 1 - steps_ % steps_between_looks_at_rounding;
  return Leg{.control = lanes_take_taylor ? taylor_->control() : tsit5_.control(),
             .limit = std::min(horizon, timetable_.next_change()),
             .most_steps = std::min(before_next_look, choice_.steps_without_choice())};
}

void Integrator::resume(const Leg& leg, const LanePoint& last) {
  explicit_solver(*source_).resume(leg.control, last);
  start_ = end_ = leg.control.time();
  has_piece_ = false;
  steps_ += leg.steps;
  choice_.note_quiet_steps(leg.steps);
  check_one_way();
}

double Integrator::step(double horizon) {
  settle();
  if (horizon <= end_) return end_;
  double limit = std::min(horizon, timetable_.next_change());
  const bool reads_past = !system_->equations.lagged.empty();
  if (reads_past) {
    field_.load(end_, state().data());
    // A step that stopped a hair short of the limit would leave one of no use.
    const double reach = field_.history().reach(end_, field_.values());
    if (!is_same_instant(reach, limit)) limit = std::min(limit, reach);
  }
  take_step(limit);
  if (reads_past) field_.history().add(piece(), end_);
  find_switch();
  if (reads_past && is_due_) field_.history().add(piece(), end_);
  if (!is_due_ && end_ >= timetable_.next_change()) {
    std::ranges::copy(state(), state_.begin());
    is_due_ = true;
  }
  check_one_way();
  return end_;
}

}  // namespace clepsydra::fluid
