#include "clepsydra/engines/fluid/course.hpp"

#include <algorithm>

#include "clepsydra/engines/fluid/linear_form.hpp"
#include "clepsydra/engines/fluid/runner.hpp"
#include "clepsydra/engines/fluid/search.hpp"

namespace clepsydra {

CoursePlan::CoursePlan(const Net& net, const Settings& settings) : options_(settings.options), until_(settings.until) {
  const fluid::Accuracy checked(options_, until_);
  std::vector<double> values(net.slots);
  draw_initial_values(net, settings.seed, 0, values);
  system_ = fluid::make_system(net, fluid::Purpose::course, values);
  const fluid::Equations& equations = system_->equations;
  std::vector<bool> is_read(equations.slots);
  const auto note = [&](const Expr& expr) {
    for (const Slot slot : slots_read(expr)) is_read[slot] = true;
  };
  for (const auto& flow : equations.flows) note(flow.rate);
  for (const auto& boundary : equations.switches) note(boundary.left), note(boundary.right);
  for (const auto& schedule : equations.schedules) note(schedule.value);
  for (Slot slot = 0; slot < net.slots; ++slot) {
    const bool flows = system_->state_of[slot] != fluid::none;
    if (flows) flowing_.push_back(slot);
    if (flows || is_read[slot]) reads_.push_back(slot);
  }
}

std::optional<Threshold> CoursePlan::threshold_between(const Expr& left, const Expr& right) const {
  const fluid::Difference wanted = fluid::difference_of(left, right);
  // The flow keeps no other slots up to date.
  const bool is_sign_known = std::ranges::includes(reads_, slots_read(wanted.denominator));
  if (!is_sign_known) return std::nullopt;

  std::optional<Threshold> found;
  const std::vector<fluid::Switch>& switches = system_->equations.switches;
  for (std::uint32_t i = 0; i < switches.size(); ++i) {
    const fluid::Switch& boundary = switches[i];
    if (boundary.is_corner) continue;
    const fluid::Difference own = fluid::difference_of(boundary.left, boundary.right);
    const std::optional<double> ratio = wanted.numerator.ratio_to(own.numerator);
    if (!ratio) continue;
    Threshold threshold{i, Expr(*ratio) * wanted.denominator * own.denominator};
    // Where several switches share the boundary, one that is written at the same scale is the likeliest to be meant.
    if (std::abs(*ratio) == 1) return threshold;
    if (!found) found = threshold;
  }
  return found;
}

const std::vector<std::string>& CoursePlan::warnings() const { return system_->equations.warnings; }

struct Course::Run {
  const fluid::Equations& equations() const { return runner.system().equations; }
  const fluid::Piece& piece() const { return runner.integrator().written_piece(); }

  double total(fluid::Integral integral, double time) const {
    return integral == fluid::no_integral ? 0 : piece().at(equations().component(integral), time);
  }

  // The solver's errors must not show as an amount below 0.
  double least(std::uint32_t state) const { return is_signed[state] ? -infinity : 0; }

  void note_signs(std::span<const double> values) {
    is_signed.clear();
    for (const auto& state : equations().states)
      is_signed.push_back(state.may_be_negative || (state.slot < values.size() && values[state.slot] < 0));
  }

  fluid::Runner runner;
  std::vector<bool> is_signed;
};

Course::Course(const CoursePlan& plan) : run_(new Run{{plan.system_, {plan.options_, plan.until_}}}) {}
Course::Course(const Course& other) : run_(std::make_unique<Run>(*other.run_)) {}
Course::~Course() = default;

Course& Course::operator=(const Course& other) {
  if (this != &other) *run_ = *other.run_;
  return *this;
}

void Course::begin(std::span<const double> values) {
  run_->runner.begin(values);
  run_->note_signs(values);
  run_->runner.integrator().piece();
}

void Course::restart(double time, std::span<const double> values) {
  run_->runner.integrator().restart(time, values);
  run_->note_signs(values);
  run_->runner.integrator().piece();
}

double Course::step(double horizon) {
  const double end = run_->runner.integrator().step(horizon);
  run_->runner.integrator().piece();
  return end;
}

double Course::step_start() const { return run_->runner.integrator().start(); }
double Course::step_end() const { return run_->runner.integrator().end(); }
bool Course::is_stiff() const { return run_->runner.integrator().is_stiff(); }

double Course::amount(Slot slot, double time) const {
  const std::uint32_t state = run_->runner.system().state_of[slot];
  return std::max(run_->piece().at(state, time), run_->least(state));
}

Interval Course::amount_between(Slot slot, Interval times) const {
  const std::uint32_t state = run_->runner.system().state_of[slot];
  const Interval range = run_->piece().between(state, times);
  return {std::max(range.low, run_->least(state)), std::max(range.high, run_->least(state))};
}

double Course::peak(Slot slot, Interval times) const {
  return fluid::highest([&](double time) { return amount(slot, time); }, times, -infinity).value;
}

std::optional<int> Course::resting_side(const Threshold& threshold) const {
  const fluid::Switch& boundary = run_->equations().switches[threshold.index];
  const double* const values = run_->runner.integrator().field().values();
  if (values[boundary.side] != 0) return std::nullopt;
  const double orientation = evaluate(threshold.orientation, {.values = values, .time = step_start()});
  if (!(std::abs(orientation) > 0)) return std::nullopt;
  // The gate has gone all the way to one side only if nothing less would stop the flow.
  constexpr double all_the_way = 1 - 1e-9;
  for (const int side : {-1, 1}) {
    if (values[boundary.weight(side)] > all_the_way) return orientation > 0 ? side : -side;
  }
  return 0;
}

double Course::area(PlaceId place, double time) const { return run_->total(run_->equations().place_area[place], time); }

double Course::firings(TransitionId transition, double time) const {
  return run_->total(run_->equations().firings[transition], time);
}

double Course::busy_time(TransitionId transition, double time) const {
  return run_->total(run_->equations().busy_time[transition], time);
}

double Course::server_time(TransitionId transition, double time) const {
  return run_->total(run_->equations().server_time[transition], time);
}

}  // namespace clepsydra
