#include "clepsydra/random/discrete.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cstdint>

namespace clepsydra::family {
namespace {

// Past this size the acceptance tests of Boost's samplers (Hörmann 1993) lose digits to rounding. A larger draw is
// first cut down by way of the time of one of its events (Ahrens and Dieter 1974), which is exact.
constexpr double huge = 1e7;

// Below this mean, walking up from 0 beats rejection.
constexpr double few = 10;

// Marsaglia and Tsang (2000), for a shape in the millions. Their test is written as a series, whose leading terms
// cancel.
double large_gamma(double shape, Random& random) {
  const double d = shape - 1.0 / 3;
  for (;;) {
    const double w = random.normal() / (3 * std::sqrt(d));
    if (random.exponential() >= d * w * w * w * w * (0.75 - 0.6 * w + 0.5 * w * w))
      return d + d * w * (3 + w * (3 + w));
  }
}

}  // namespace

double Poisson::sample(Random& random) const {
  if (expected > huge) {
    const double events = std::floor(0.875 * expected), time = large_gamma(events, random);
    if (time >= expected) return Binomial{events - 1, expected / time}.sample(random);
    return events + Poisson{expected - time, std::exp(time - expected)}.sample(random);
  }
  if (expected >= few) return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(expected)(random));
  double count = 0;
  double mass = chance_of_none;
  double left = random.uniform();
  while (left >= mass && mass > 0x1p-60) {
    left -= mass;
    mass *= expected / ++count;
  }
  return count;
}

double Binomial::sample(Random& random) const {
  if (n <= huge) {
    return static_cast<double>(
        boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(n), p)(random));
  }
  if (p > 0.5) return n - Binomial{n, 1 - p}.sample(random);
  // The median of the n uniform numbers, of which those below p count.
  const double rank = std::floor(n / 2) + 1, below = large_gamma(rank, random);
  const double median = below / (below + large_gamma(n + 1 - rank, random));
  return median >= p ? Binomial{rank - 1, p / median}.sample(random)
                     : rank + Binomial{n - rank, (p - median) / (1 - median)}.sample(random);
}

}  // namespace clepsydra::family
