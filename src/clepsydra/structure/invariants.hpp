// Conservation laws and transition invariants.
#pragma once

#include "clepsydra/model/net.hpp"
#include "clepsydra/structure/semiflows.hpp"

namespace clepsydra::structure {

inline std::uint32_t first_resource(const Net& net) {
  return static_cast<std::uint32_t>(net.places.size() + net.transitions.size());
}

// An index below net.places.size() is a place. The work that the action t has in hand comes at net.places.size() + t,
// and the free units of the resource r at first_resource(net) + r.
Semiflows conservation_laws(const Net& net, Interrupt interrupt);

// The weighted sums of counts that no firing raises, indexed in the same way. Places that are `left_out` are in none.
Semiflows falling_sums(const Net& net, const std::vector<bool>& left_out);

// NaN when an initial count in it is drawn.
double total_of(const Net& net, const SparseVector& law);

// Among the transitions whose effect on the counts is always the same.
Semiflows transition_invariants(const Net& net, Interrupt interrupt);

}  // namespace clepsydra::structure
