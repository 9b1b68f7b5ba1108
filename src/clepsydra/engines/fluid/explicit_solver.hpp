// What the explicit solvers share: the memory of a step, and attempts at it until one is good enough.
#pragma once

#include "clepsydra/engines/fluid/step_control.hpp"
#include "clepsydra/engines/fluid/step_layout.hpp"

namespace clepsydra::fluid {

class ExplicitSolver {
 public:
  // Forgets the step size and the signs of stiffness, so that one run leaves no trace in the next.
  void reset() { control_.reset(); }

  // Goes on from this state. `span` is the time scale of the problem, for the first guess of a step.
  void start(Ode& ode, const Tolerance& tolerance, double time, std::span<const double> state, double span);

  // Takes one accepted step, to `limit` at most. Returns false when the step has shrunk to nothing.
  bool step(Ode& ode, const Tolerance& tolerance, double limit);

  // Takes one step of this length whatever its error, and returns the estimate of that error in tolerances.
  double force_step(Ode& ode, const Tolerance& tolerance, double length);

  double time() const { return control_.time(); }
  double next_length() const { return control_.next_length(); }
  std::span<const double> state() const { return vector(Vector::after); }
  std::span<const double> state_before() const { return vector(Vector::before); }
  std::span<const double> slope() const { return vector(Vector::last_slope); }
  std::span<const double> slope_before() const { return vector(Vector::first_slope); }
  // Writes the first components, or more.
  virtual void write(Piece& piece, std::size_t components) const = 0;

  const StepControl& control() const { return control_; }
  // Goes on from the end of steps that were taken elsewhere.
  void resume(const StepControl& control, const LanePoint& last);

 protected:
  using Number = StepLayout::Number;
  using Vector = StepLayout::Vector;

  // The derivative reads only the first `inputs` components. The others are integrals.
  ExplicitSolver(const ExplicitMethod& method, std::size_t size, std::size_t inputs, std::size_t own_vectors)
      : inputs_(inputs), layout_{size}, memory_(layout_.of_own(own_vectors)), control_(method) {}
  ~ExplicitSolver() = default;
  ExplicitSolver(const ExplicitSolver&) = default;
  ExplicitSolver(ExplicitSolver&&) = default;
  ExplicitSolver& operator=(const ExplicitSolver&) = default;
  ExplicitSolver& operator=(ExplicitSolver&&) = default;

  // Makes the attempt that the memory describes, and leaves there all that StepLayout names.
  virtual void attempt(Ode& ode, const Tolerance& tolerance) = 0;

  std::size_t inputs() const { return inputs_; }
  const StepLayout& layout() const { return layout_; }
  double* memory() { return memory_.data(); }
  const double* memory() const { return memory_.data(); }
  double* at(Vector which) { return &memory_[layout_.of(which)]; }
  double& at(Number which) { return memory_[layout_.of(which)]; }
  double time_before() const { return memory_[layout_.of(Number::time)]; }

 private:
  std::span<const double> vector(Vector which) const { return {&memory_[layout_.of(which)], layout_.components}; }
  void begin_step(const Tolerance& tolerance);
  StepFindings attempt_until(Ode& ode, const Tolerance& tolerance, double end);

  std::size_t inputs_;
  StepLayout layout_;
  std::vector<double> memory_;
  StepControl control_;
};

}  // namespace clepsydra::fluid
