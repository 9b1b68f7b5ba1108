#include "clepsydra/engines/fluid/field.hpp"

namespace clepsydra::fluid {

Field::Field(const System& system, std::size_t directions)
    : system_(&system),
      size_(system.equations.size()),
      values_(system.registers),
      directions_(directions, std::vector<double>(system.equations.slots)),
      gates_(system),
      history_(system.equations),
      matrix_(system) {
  if (directions > 0) require_slopes();
}

void Field::begin() {
  instant.reset();
  muted.clear();
  gates_.is_frozen = false, unsettled_at = infinity;
  matrix_.reset();
  std::fill_n(values_.begin(), system_->equations.slots, 0);
}

void Field::prepare() {
  const System& system = *system_;
  for (const Tape* tape : {&system.flows, &system.sums, &system.readings, &system.sides, &system.gap_slopes.tape,
                           &system.gate_slopes.tape})
    tape->prepare(values());
  if (slopes_ == nullptr) return;
  for (const Partials* partials : {&slopes_->flows, &slopes_->readings, &slopes_->gaps_twice})
    partials->tape.prepare(values());
}

void Field::load(double time, const double* state) {
  const Equations& equations = system_->equations;
  double* const values = values_.data();
  for (const Equations::State& known : equations.states) values[known.slot] = *state++;
  values[equations.time] = instant.value_or(time);
  if (!equations.lagged.empty()) history_.load(values[equations.time], values);
}

bool Field::immediates_run_free() const {
  return !gates_.is_frozen &&
         std::ranges::any_of(system_->immediate_flows, [&](Slot at) { return values_[at] > 1e-25 * haste; });
}

bool Field::run_flows() {
  pinned_.clear();
  if (gates_.held().empty()) return system_->flows.run(values()), true;
  bool all_stay = gates_.balance(values());
  if (!all_stay || (!instant && immediates_run_free())) {
    // The step has to end before this point. Until that is found out, any finite flows will do.
    gates_.restore(values());
    system_->flows.run(values());
    return false;
  }
  for (const std::uint32_t index : gates_.held()) {
    const bool stays = gates_.leaving(index, values()) == 0;
    const bool is_fixed = instant || !system_->equations.switches[index].right.reads(reads_time);
    if (stays && is_fixed && system_->pinned[index] != none) pinned_.push_back(system_->pinned[index]);
    all_stay = all_stay && stays;
  }
  return all_stay;
}

void Field::finish(double* slope) const {
  for (const std::uint32_t component : muted) slope[component] = 0;
  for (std::size_t i = 0; instant && i < size_; ++i) slope[i] /= haste;
}

void Field::derivative(double time, const double* state, double* slope) {
  load(time, state);
  if (is_plain()) {
    system_->flows.run(values());
    system_->sums.run(values(), slope);
    return;
  }
  if (!run_flows()) unsettled_at = std::min(unsettled_at, time);
  system_->sums.run(values(), slope);
  for (const std::uint32_t held_still : pinned_) slope[held_still] = 0;
  if (!directions_.empty()) linearise();
  for (std::size_t i = 0; i < directions_.size(); ++i) {
    load_direction(i, state + (i + 1) * size_);
    tangent(directions_[i], slope, slope + (i + 1) * size_);
  }
  finish(slope);
}

bool Field::attempt_tsit5(double* memory) {
  // By then the loops have cost about as much as writing the code will.
  constexpr std::uint64_t attempts_worth_compiling = 500;
  if (!is_plain()) return false;
  if (++plain_attempts_ == attempts_worth_compiling) {
    step_code_ = system_->explicit_steps.tsit5();
    if (step_code_ != nullptr) step_registers_ = step_code_->new_registers();
  }
  if (step_code_ == nullptr) return false;
  step_code_->run(step_registers_.data(), memory, values());
  return true;
}

void Field::attempt_taylor(double* memory) {
  if (taylor_step_ == nullptr) {
    taylor_step_ = &system_->explicit_steps.taylor();
    taylor_registers_.resize(taylor_step_->end());
    taylor_step_->prepare(taylor_registers_.data());
  }
  taylor_step_->run(taylor_registers_.data(), memory, values());
}

void Field::require_slopes() {
  if (slopes_ != nullptr) return;
  slopes_ = &system_->slopes();
  values_.resize(slopes_->gaps_twice.tape.end());
  flow_changes_.resize(system_->equations.flows.size());
  prepare();
}

void Field::linearise() {
  require_slopes();
  slopes_->flows.tape.run(values());
  moves_.resize(!gates_.is_frozen && gates_.linearise(values()) ? gates_.free().size() : 0);
  if (!moves_.empty()) slopes_->gaps_twice.tape.run(values());
}

void Field::load_direction(std::size_t index, const double* tangent) {
  for (const Equations::State& known : system_->equations.states) directions_[index][known.slot] = *tangent++;
}

void Field::add_up(const std::vector<double>& flows, double* sums) const {
  std::fill_n(sums, size_, 0.0);
  for (const auto& [component, flow, weight] : system_->equations.flow_terms) sums[component] += weight * flows[flow];
}

void Field::tangent(const std::vector<double>& direction, const double* slope, double* change) {
  const System& system = *system_;
  for (std::size_t i = 0; i < flow_changes_.size(); ++i)
    flow_changes_[i] = slopes_->flows.along(i, values(), direction.data());
  add_up(flow_changes_, change);
  if (moves_.empty()) return finish(change);
  // The gates move so that the held gaps still do not.
  for (std::size_t i = 0; i < moves_.size(); ++i) {
    moves_[i] = 0;
    for (const Partials::Entry& entry : system.gap_slopes.rows[gates_.free()[i].index]) {
      const double bend =
          slopes_->gaps_twice.along(&entry - system.gap_slopes.rows.entries.data(), values(), direction.data());
      if (entry.by == system.equations.time) moves_[i] += bend;
      if (const std::uint32_t state = system.state_of[entry.by]; state != none)
        moves_[i] += values_[entry.at] * change[state] + bend * slope[state];
    }
  }
  gates_.solve(moves_.data());
  for (std::size_t i = 0; i < flow_changes_.size(); ++i) {
    for (const auto [weight, at] : system.gate_slopes.rows[i]) {
      if (const auto [gate, sign] = gates_.position_of(weight); gate != none && sign != 0)
        flow_changes_[i] += sign * values_[at] * moves_[gate];
    }
  }
  add_up(flow_changes_, change);
  for (const std::uint32_t held_still : pinned_) change[held_still] = 0;
  finish(change);
}

void Field::update_jacobian(double time, const double* state) {
  load(time, state);
  run_flows();
  linearise();
  matrix_.update(values(), moves_.empty() ? nullptr : &gates_, muted);
}

bool Field::factor(double gamma) { return matrix_.factor(gamma); }

// The derivatives have the Jacobian of the state, so one factorisation serves every block (Maly and Petzold 1996).
void Field::solve(double* b) {
  for (std::size_t block = 0; block <= directions_.size(); ++block) matrix_.solve(b + block * size_);
}

bool Field::drift(double* change) {
  if (!system_->flows_read_time) return false;
  for (std::size_t i = 0; i < flow_changes_.size(); ++i) {
    flow_changes_[i] = 0;
    for (const auto [by, at] : slopes_->flows.rows[i]) {
      if (by == system_->equations.time && std::isfinite(values_[at])) flow_changes_[i] += values_[at];
    }
  }
  add_up(flow_changes_, change);
  return true;
}

}  // namespace clepsydra::fluid
