// How fast things change, for rateOf() and for concentrations in compartments that grow.
#pragma once

#include "clepsydra/formats/sbml/system.hpp"

namespace clepsydra::sbml {

// Gives its rule to each quantity that stands for a rateOf(), and makes each rate rule one for an amount. Every other
// rule must be known, and free of cycles.
void define_rates(System& system);

}  // namespace clepsydra::sbml
