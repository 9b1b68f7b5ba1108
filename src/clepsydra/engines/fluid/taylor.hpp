// The Taylor series of the solution, to a fixed order, with its terms from automatic differentiation (Moore 1966; Jorba
// and Zou 2005). Its steps are three or four times as long as Tsit5's, and the series is its own dense output. A step
// costs as much as Tsit5's where the flows have few multiplications, as mass action does, and far more where they have
// many.
#pragma once

#include "clepsydra/engines/fluid/explicit_solver.hpp"
#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {

class Taylor final : public ExplicitSolver {
 public:
  static constexpr std::size_t order = 12;
  static_assert(order <= Piece::highest_degree);
  // The stable region ends at about -5.8 on the real axis.
  static constexpr ExplicitMethod method{
      .inverse_order = 1.0 / (order + 1), .edge_of_stability = 3, .samples_of_a_measure = 6};

  // Its own vectors are the terms of the series, from the first power of the share of the step.
  Taylor(std::size_t size, std::size_t inputs) : ExplicitSolver(method, size, inputs, order) {}

  void write(Piece& piece, std::size_t components) const override {
    piece.reshape(time_before(), time(), components, order);
    std::copy_n(state_before().data(), components, piece.power(0));
    for (std::size_t power = 1; power <= order; ++power) {
      const double* const terms = memory() + layout().of_own(power - 1);
      double* const written = piece.power(power);
      in_pairs(components, [&](auto read, auto write) { write(written, read(terms)); });
    }
  }

 private:
  void attempt(Ode& ode, const Tolerance& /*tolerance*/) override { ode.attempt_taylor(memory()); }
};

}  // namespace clepsydra::fluid
