// What the solvers know of a system of differential equations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra::fluid {

class Ode {
 public:
  virtual void derivative(double time, const double* state, double* slope) = 0;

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

// What a solver knows of the two ends of its last step.
struct StepEnds {
  double length = 0;
  const double *before = nullptr, *after = nullptr, *first_slope = nullptr, *last_slope = nullptr;
};

// The solution during one step: a polynomial for each component, in the share of the step that has passed.
struct Piece {
  double start = 0, width = 1;
  std::size_t size = 0, degree = 0;
  std::vector<double> coefficients;  // power by power

  void reshape(double from, double to, std::size_t components, std::size_t highest_power) {
    start = from, width = to > from ? to - from : 1, size = components, degree = highest_power;
    if (coefficients.size() < (degree + 1) * size) coefficients.resize((degree + 1) * size);
  }
  double* power(std::size_t k) { return coefficients.data() + k * size; }

  double at(std::size_t component, double time) const {
    const double share = (time - start) / width;
    double value = coefficients[degree * size + component];
    for (std::size_t k = degree; k-- > 0;) value = value * share + coefficients[k * size + component];
    return value;
  }

  // The first components.
  void read(double time, std::span<double> values) const {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = at(i, time);
  }

  // The operations of at(), on intervals. Rounding is monotone, so this encloses what at() returns, to the last bit.
  Interval between(std::size_t component, Interval times) const {
    const double first = (times.low - start) / width, last = (times.high - start) / width;
    double low = coefficients[degree * size + component], high = low;
    for (std::size_t k = degree; k-- > 0;) {
      const double term = coefficients[k * size + component];
      const std::initializer_list<double> corners{low * first, low * last, high * first, high * last};
      low = std::min(corners) + term, high = std::max(corners) + term;
    }
    return {low, high};
  }
};

}  // namespace clepsydra::fluid
