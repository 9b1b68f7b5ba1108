// The explicit Runge-Kutta pair of order 5(4) of Tsitouras (2011), with its dense output of order 4.
#pragma once

#include "clepsydra/engines/fluid/explicit_solver.hpp"

namespace clepsydra::fluid {

class Tsit5 final : public ExplicitSolver {
 public:
  // The stable region ends at about -3.5 on the real axis.
  static constexpr ExplicitMethod method{.inverse_order = 0.2, .edge_of_stability = 1.5};

  Tsit5(std::size_t size, std::size_t inputs) : ExplicitSolver(method, size, inputs, stage_vector + 1) {}

  void write(Piece& piece, std::size_t components) const override;

  // Where the slope of one of the seven stages is kept.
  static std::size_t of_slope(const StepLayout& layout, std::size_t stage) {
    if (stage == 0) return layout.of(Vector::first_slope);
    return stage == 6 ? layout.of(Vector::last_slope) : layout.of_own(stage - 1);
  }

 private:
  static constexpr std::size_t stage_vector = 5;  // the state of the latest stage, after the five inner slopes

  void attempt(Ode& ode, const Tolerance& tolerance) override;
  std::array<const double*, 7> slopes() const;
  template <std::size_t Stage>
  void take_stage(Ode& ode, double time, double length);
  void check(const Tolerance& tolerance, double length);
};

}  // namespace clepsydra::fluid
