// The chances of each number of jumps that a uniformised chain makes in some time.
#pragma once

#include <vector>

namespace clepsydra::markov {

// Where the Poisson distribution is cut. No count that is more standard deviations below the mean has a chance of the
// least weight.
struct PoissonCut {
  double least_weight;
  double deviations;
};

double first_likely(double mean, PoissonCut cut);

// The chances from first_likely() on.
std::vector<double> poisson_weights(double mean, PoissonCut cut);

}  // namespace clepsydra::markov
