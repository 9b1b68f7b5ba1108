// The results that have a value for each token, from the sums of a batch.
#pragma once

#include "clepsydra/results/intervals.hpp"

namespace clepsydra {

// Adds the types and the tallies, and gives the places their stays and the actions their waits.
void add_token_results(const Summary& summary, Intervals& intervals, Results& results);

}  // namespace clepsydra
