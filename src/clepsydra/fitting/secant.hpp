// The part of a curvature that first derivatives miss, learned from how the gradient changes along the steps of a
// search (Dennis, Gay and Welsch 1981). Without it, a search crawls along a curved valley when the misses are large.
#pragma once

#include "clepsydra/fitting/objective.hpp"

namespace clepsydra::fitting {

// What the objective would lose between two points, if it were the parabola that its slopes at the first give.
double expected_gain(const Slopes& slopes, const Vector& from, const Vector& to);

class SecantCorrection {
 public:
  // Takes each point that the search moves to, with the objective's own slopes there. Returns them with the
  // correction added, if that foretold the last step better than they did alone.
  Slopes corrected(const Vector& at, double value, Slopes slopes);

 private:
  Slopes with_correction(Slopes slopes) const;
  void learn(const Vector& at, const Slopes& slopes);

  Matrix correction_;
  Vector last_at_;
  double last_value_ = 0;
  Slopes last_slopes_;
};

}  // namespace clepsydra::fitting
