// The Rosenbrock method Rodas5P of Steinebach (2023), of order 5(4), with its dense output of order 4. It takes longer
// steps than backward differentiation, and loses nothing at a restart, but it needs the exact Jacobian.
#pragma once

#include <array>

#include "clepsydra/engines/fluid/ode.hpp"

namespace clepsydra::fluid {

// The members mean what Tsit5's do.
class Rodas5p {
 public:
  explicit Rodas5p(std::size_t inputs) : inputs_(inputs) {}

  void start(Ode& ode, double time, std::span<const double> state, double first_length);
  bool step(Ode& ode, const Tolerance& tolerance, double limit);

  double time() const { return time_; }
  double next_length() const { return length_; }
  std::span<const double> state() const { return state_; }
  std::span<const double> state_before() const { return before_; }
  std::span<const double> slope() const { return slope_; }
  std::span<const double> slope_before() const { return slope_before_; }
  void write(Piece& piece, std::size_t components) const;

 private:
  static constexpr std::size_t stages = 8;

  template <std::size_t Stage>
  void solve_stage(Ode& ode, double length, double end);
  double attempt(Ode& ode, const Tolerance& tolerance, double length, double end);
  double error_halfway(Ode& ode, const Tolerance& tolerance, double length);
  double scaled(const std::vector<double>& error, const Tolerance& tolerance, std::size_t components) const;
  void write_bends(std::size_t first, std::size_t end) const;

  std::size_t inputs_;
  double time_ = 0, time_before_ = 0, length_ = 0;
  bool reads_time_ = false;
  std::vector<double> state_, before_, stage_, residual_;
  std::vector<double> slope_, slope_before_;                        // of the dense output, and only of the inputs
  std::vector<double> first_derivative_, last_derivative_, drift_;  // drift is the derivative by t
  std::array<std::vector<double>, stages> k_;
  // With s the share of the step, the solution is the chord plus s (1 - s) (bends[0] + s bends[1] + s^2 bends[2]).
  // Those of the integrals are worked out only when a piece needs them.
  mutable std::array<std::vector<double>, 3> bends_;
};

}  // namespace clepsydra::fluid
