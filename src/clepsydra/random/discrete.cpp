#include "clepsydra/random/discrete.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cstdint>

namespace clepsydra::family {
namespace {

// Past this size the acceptance tests of Boost's samplers (Hörmann 1993) lose more to rounding than a limit law does
// to its remainder: about 1e-5 in probability at worst.
constexpr double huge = 1e10;

// Below this mean, walking up from 0 beats rejection.
constexpr double few = 10;

// A normal draw corrected for skew (Cornish and Fisher 1938), given the third cumulant over the variance.
double nearly_normal_count(double mean, double variance, double skew, Random& random) {
  const double z = random.normal();
  return std::round(mean + std::sqrt(variance) * z + skew * (z * z - 1) / 6);
}

}  // namespace

double Poisson::sample(Random& random) const {
  if (expected > huge) return nearly_normal_count(expected, expected, 1, random);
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
  if (variance() > std::sqrt(n)) return nearly_normal_count(mean(), variance(), 1 - 2 * p, random);
  const double expected = n * std::min(p, 1 - p);
  const double rare = Poisson{expected, std::exp(-expected)}.sample(random);
  return p < 0.5 ? rare : n - rare;
}

}  // namespace clepsydra::family
