#include "clepsydra/engines/fluid/explicit_solver.hpp"

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {

void ExplicitSolver::start(Ode& ode, const Tolerance& tolerance, double time, std::span<const double> state,
                           double span) {
  std::ranges::copy(state, at(Vector::after));
  ode.derivative(time, at(Vector::after), at(Vector::last_slope));
  control_.start(time, control_.next_length());
  if (control_.next_length() > 0) return;
  // The time in which the state changes by a hundredth (Hairer, Norsett and Wanner 1993, II.4).
  double size = 0, speed = 0;
  for (std::size_t i = 0; i < inputs_; ++i) {
    size = std::max(size, std::abs(state[i]) + tolerance.absolute[i] / tolerance.relative);
    speed = std::max(speed, std::abs(slope()[i]));
  }
  control_.start(time, 0.01 * (size < speed * span ? size / speed : span));
}

void ExplicitSolver::resume(const StepControl& control, const LanePoint& last) {
  control_ = control;
  for (std::size_t i = 0; i < layout_.components; ++i) {
    at(Vector::after)[i] = last.state[i * last.stride];
    at(Vector::last_slope)[i] = last.slope[i * last.stride];
  }
}

void ExplicitSolver::begin_step(const Tolerance& tolerance) {
  const double *const after = at(Vector::after), *const last_slope = at(Vector::last_slope);
  double *const before = at(Vector::before), *const first_slope = at(Vector::first_slope);
  double* const absolute = at(Vector::absolute);
  in_pairs(layout_.components, [&](auto read, auto write) {
    write(before, read(after));
    write(first_slope, read(last_slope));
    write(absolute, read(tolerance.absolute.data()));
  });
  at(Number::relative) = tolerance.relative;
  at(Number::time) = time();
}

StepFindings ExplicitSolver::attempt_until(Ode& ode, const Tolerance& tolerance, double end) {
  at(Number::length) = end - time();
  at(Number::end_time) = end;
  attempt(ode, tolerance);
  return {at(Number::error), at(Number::slope_distance), at(Number::state_distance)};
}

double ExplicitSolver::force_step(Ode& ode, const Tolerance& tolerance, double length) {
  begin_step(tolerance);
  const double error = attempt_until(ode, tolerance, time() + length).error;
  control_.start(time() + length, length);
  return error;
}

bool ExplicitSolver::step(Ode& ode, const Tolerance& tolerance, double limit) {
  begin_step(tolerance);
  for (;;) {
    const double end = control_.aim(limit);
    const StepFindings found = attempt_until(ode, tolerance, end);
    if (found.error <= 1) {
      control_.accept(end, end == limit, found);
      return true;
    }
    if (!control_.reject(end, found.error)) return false;
  }
}

}  // namespace clepsydra::fluid
