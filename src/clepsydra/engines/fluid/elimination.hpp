// The linear equations of an implicit step, solved by tapes: Gaussian elimination in an order that is fixed once.
#pragma once

#include <memory>

#include "clepsydra/expr/tape.hpp"

namespace clepsydra::fluid {

class System;

// With J the Jacobian, I - gamma J has a strong diagonal when the step is short enough, so the pivots are taken from
// there, as KPP does (Sandu and Sander 2006). A pivot that turns out poor spoils the step's error test, and the step
// shrinks. Immutable, and shared by all threads.
struct EliminationPlan {
  // Returns null for a system whose factors would be too large to write out.
  static std::unique_ptr<const EliminationPlan> of(const System& system);

  // Both tapes are given the entries of Slopes::flows times gamma. They share an array of values, in which the first
  // leaves the factors for the second.
  Tape factor;  // sets work[0] to 0, or to NaN if a pivot is 0
  Tape solve;   // replaces its work, b, by (I - gamma J)^-1 b
};

}  // namespace clepsydra::fluid
