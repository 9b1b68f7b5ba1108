// What the solvers know of a system of differential equations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "clepsydra/engines/fluid/piece.hpp"

namespace clepsydra::fluid {

class Ode {
 public:
  virtual void derivative(double time, const double* state, double* slope) = 0;

  // Makes a whole attempt at a step in Tsit5's memory, if it has a quicker way to do so.
  virtual bool attempt_tsit5(double* /*memory*/) { return false; }
  // Likewise for the Taylor method, which is only used on a system that has a tape for it.
  virtual void attempt_taylor(double* /*memory*/) {}

  // For implicit solvers. With J the Jacobian, factor() readies solve() to replace b by (I - gamma J)^-1 b, and returns
  // false when that matrix is singular.
  virtual void update_jacobian(double /*time*/, const double* /*state*/) {}
  virtual bool factor(double /*gamma*/) { return false; }
  virtual void solve(double* /*b*/) {}
  // After update_jacobian(): the derivative's own change with t. Returns false, and writes nothing, when it has none.
  virtual bool drift(double* /*change*/) { return false; }

 protected:
  ~Ode() = default;
};

// Each step keeps the error of every component below absolute + relative * |value|. This is the maximum norm: the usual
// root mean square would let the quiet places of a large net hide the error of the busy ones.
struct Tolerance {
  double relative = 1e-6;
  std::vector<double> absolute;  // by component
};

// The shortest step that means something at this time.
inline double least_step(double time) { return std::max(0x1p-50 * std::abs(time), 1e-200); }

// Where an attempt at a step of this length ends. One that would stop just short of the limit goes all the way.
inline double end_of_attempt(double time, double length, double limit) {
  return time + 1.01 * length >= limit ? limit : time + length;
}

// What a solver knows of the two ends of its last step.
struct StepEnds {
  double length = 0;
  const double *before = nullptr, *after = nullptr, *first_slope = nullptr, *last_slope = nullptr;
};

// A state and its slope, among those of other runs.
struct LanePoint {
  const double *state = nullptr, *slope = nullptr;
  std::size_t stride = 1;  // from one component to the next
};

}  // namespace clepsydra::fluid
