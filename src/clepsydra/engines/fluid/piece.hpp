// The solution during one step: a polynomial for each component, in the share of the step that has passed.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/engines/fluid/search.hpp"

namespace clepsydra::fluid {

struct Piece {
  static constexpr std::size_t highest_degree = 12;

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
  void read(double time, std::span<double> values) const;

  // The operations of at(), on intervals. Rounding is monotone, so this encloses what at() returns, to the last bit.
  Interval between(std::size_t component, Interval times) const;

  // The highest point within these times at which the component turns. Its value is -infinity if there is none.
  Peak summit(std::size_t component, Interval times) const;

  double start = 0, width = 1;
  std::size_t size = 0, degree = 0;
  std::vector<double> coefficients;  // power by power
};

}  // namespace clepsydra::fluid
