// A reversible law as two one-way reactions.
#pragma once

#include <optional>

#include "clepsydra/formats/sbml/system.hpp"

namespace clepsydra::sbml {

// The law is forward − backward, and neither is ever negative. An empty one is zero.
struct Directions {
  Expr forward, backward;
};

// Nothing when the law has no such form. Parameters are taken to keep the signs that the file gives them.
std::optional<Directions> directions_of(const System& system, const Reaction& reaction);

}  // namespace clepsydra::sbml
