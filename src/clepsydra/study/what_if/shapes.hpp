// Scenarios may differ in the members of their families, and in the labels that their tokens had. The shape of some
// results is the names of all their parts, and these bring results to one shape by those names.
#pragma once

#include <span>

#include "clepsydra/results.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra::what_if {

bool have_same_shape(const Results& results, const Results& other);

// Adds the parts that only `results` have, each beside its neighbour.
void widen(Results& shape, const Results& results);

// The first scenario's results, with every part that any scenario has.
Results shape_of_all(std::span<const Scenario> scenarios);

// The results with exactly the parts of `shape`.
Results in_shape(const Results& results, const Results& shape);

}  // namespace clepsydra::what_if
