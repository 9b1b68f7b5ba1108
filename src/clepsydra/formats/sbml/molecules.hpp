// A stochastic run counts molecules, where a file may give moles.
#pragma once

#include "clepsydra/formats/sbml/library_classes.hpp"
#include "clepsydra/formats/sbml/system.hpp"

namespace clepsydra::sbml {

// If the file's amounts are in moles, and are few enough molecules to count, this multiplies them all by a new
// parameter. That is 1 in the fluid, and otherwise the number of molecules in the file's unit.
void count_in_molecules(System& system, const ::Model& model);

// An amount in whole molecules when those are counted, and otherwise as it is.
Expr in_whole_molecules(const System& system, const Expr& amount);

}  // namespace clepsydra::sbml
