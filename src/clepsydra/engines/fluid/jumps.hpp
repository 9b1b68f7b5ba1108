// A transition with `set` does not flow. It fires whole, as it does in a stochastic run, and the amounts jump. This
// writes such transitions into the equations, and jumper.hpp fires them.
#pragma once

#include "clepsydra/engines/fluid/ode_builder.hpp"

namespace clepsydra::fluid {

// Whether it has `set`, and goes at a time that is certain: at once, or after a fixed delay with one server.
bool is_jump(const Net::Transition& transition);

void add_jumps(OdeBuilder& builder);

}  // namespace clepsydra::fluid
