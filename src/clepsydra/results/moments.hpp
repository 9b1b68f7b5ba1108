#pragma once

#include <cmath>

#include "clepsydra/results.hpp"

namespace clepsydra {

// The half-width of the 95% interval of a mean whose standard error is 1.
double student_quantile(double freedom);

Estimate scaled(const Estimate& estimate, double divisor);

// A running mean and variance (Welford 1962) of the values that exist.
struct Moments {
  double count = 0;
  double mean = 0;
  double squares = 0;

  void add(double value) {
    if (!std::isfinite(value)) return;
    const double step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
  }

  double sd() const { return count > 1 ? std::sqrt(squares / (count - 1)) : absent; }

  // With Student's interval.
  Estimate estimate() const;
};

}  // namespace clepsydra
