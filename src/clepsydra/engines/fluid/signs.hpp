// Which places the equations may take below zero. For the others, a negative amount can only be the solver's error.
#pragma once

#include "clepsydra/engines/fluid/equations.hpp"

namespace clepsydra::fluid {

struct Signs {
  std::vector<bool> may_be_negative;  // by place
  Expr suits = 1.0;                   // whether other starting values give the same answer
};

// `values` are those of one run at its start.
Signs signs_of(const Net& net, Purpose purpose, std::span<const double> values);

}  // namespace clepsydra::fluid
