// Backward differentiation formulas for stiff nets, by SUNDIALS CVODES (Hindmarsh et al. 2005). The linear algebra is
// the Ode's own.
#pragma once

#include "clepsydra/engines/fluid/ode.hpp"
#include "clepsydra/engines/fluid/scratch.hpp"

namespace clepsydra::fluid {

// The members mean what Tsit5's do.
class Cvodes {
 public:
  void start(double time, std::span<const double> state);
  // A copy has to be started again.
  bool is_started() const { return static_cast<bool>(memory_); }

  bool step(Ode& ode, const Tolerance& tolerance, double limit);

  double time() const { return time_; }
  double next_length() const;
  std::span<const double> state() const { return state_; }
  std::span<const double> state_before() const { return before_; }
  std::span<const double> slope() const { return slope_; }
  std::span<const double> slope_before() const { return slope_before_; }
  void write(Piece& piece, std::size_t components) const;

 private:
  struct Memory;
  Scratch<Memory> memory_;
  double time_ = 0, time_before_ = 0;
  bool is_fresh_ = true;
  std::vector<double> state_, before_, slope_, slope_before_;
};

}  // namespace clepsydra::fluid
