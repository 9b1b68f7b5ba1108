// The explicit Runge-Kutta pair of order 5(4) of Tsitouras (2011), with its dense output of order 4.
#pragma once

#include "clepsydra/engines/fluid/ode.hpp"
#include "clepsydra/engines/fluid/tsit5_control.hpp"
#include "clepsydra/engines/fluid/tsit5_tableau.hpp"

namespace clepsydra::fluid {

class Tsit5 {
 public:
  // The derivative reads only the first `inputs` components. The others are integrals, which need no stages.
  Tsit5(std::size_t size, std::size_t inputs) : inputs_(inputs), layout_{size}, memory_(layout_.size()) {}

  // Forgets the step size and the signs of stiffness, so that one run leaves no trace in the next.
  void reset() { control_ = {}; }

  // Goes on from this state. `span` is the time scale of the problem, for the first guess of a step.
  void start(Ode& ode, const Tolerance& tolerance, double time, std::span<const double> state, double span);

  // Takes one accepted step, to `limit` at most. Returns false when the step has shrunk to nothing.
  bool step(Ode& ode, const Tolerance& tolerance, double limit);

  // Takes one step of this length whatever its error, and returns the estimate of that error in tolerances.
  double force_step(Ode& ode, const Tolerance& tolerance, double length);

  double time() const { return control_.time(); }
  double next_length() const { return control_.next_length(); }
  std::span<const double> state() const { return vector(tsit5::Vector::after); }
  std::span<const double> state_before() const { return vector(tsit5::Vector::before); }
  std::span<const double> slope() const { return vector(tsit5::Vector::last_slope); }
  std::span<const double> slope_before() const { return vector(tsit5::Vector::first_slope); }
  // Writes the first components, or more.
  void write(Piece& piece, std::size_t components) const;

  const tsit5::Control& control() const { return control_; }
  // Goes on from the end of steps that were taken elsewhere.
  void resume(const tsit5::Control& control, const StepEnds& last);

 private:
  using Number = tsit5::Number;
  using Vector = tsit5::Vector;

  std::span<const double> vector(tsit5::Vector which) const {
    return {&memory_[layout_.of(which)], layout_.components};
  }
  double* at(tsit5::Vector which) { return &memory_[layout_.of(which)]; }
  double& at(tsit5::Number which) { return memory_[layout_.of(which)]; }
  std::array<const double*, 7> slopes() const;

  template <std::size_t Stage>
  void take_stage(Ode& ode, double time, double length);
  void begin_step();
  tsit5::Findings attempt(Ode& ode, const Tolerance& tolerance, double end);
  tsit5::Findings check(const Tolerance& tolerance, double length) const;

  std::size_t inputs_;
  tsit5::Layout layout_;
  std::vector<double> memory_;
  tsit5::Control control_;
  double time_before_ = 0;
};

}  // namespace clepsydra::fluid
