#include "clepsydra/engines/markov/poisson.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace clepsydra::markov {

double first_likely(double mean, PoissonCut cut) {
  return std::max(std::floor(mean - cut.deviations * std::sqrt(mean)), 0.0);
}

// They are built outwards from the mode, as by Fox and Glynn (1988).
std::vector<double> poisson_weights(double mean, PoissonCut cut) {
  const double first = first_likely(mean, cut);
  std::vector<double> weights(static_cast<std::size_t>(mean - first) + 1, 1);
  for (std::size_t i = weights.size() - 1; i > 0; --i)
    weights[i - 1] = weights[i] * (first + static_cast<double>(i)) / mean;
  while (weights.back() > cut.least_weight)
    weights.push_back(weights.back() * mean / (first + static_cast<double>(weights.size())));
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace clepsydra::markov
