// An algebraic rule says that a formula is 0, and leaves open which variable sees to that.
#pragma once

#include "clepsydra/formats/sbml/system.hpp"

namespace clepsydra::sbml {

struct AlgebraicRule : Element {
  Expr zero;
  std::vector<Slot> named;  // the ids that stand in its formula
  Slot unknown = no_slot;
};

// Gives each rule a variable of its own, as in appendix B of the SBML Level 3 specification.
void match_unknowns(System& system, std::vector<AlgebraicRule>& rules);

// A rule that is linear in its variable, with a slope that cannot be 0, becomes an assignment rule. Any other becomes
// that variable's `balance`.
void solve_for_unknowns(System& system, const std::vector<AlgebraicRule>& rules);

}  // namespace clepsydra::sbml
