#include "clepsydra/random.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>

namespace clepsydra {

// Both are ziggurats (Marsaglia and Tsang 2000).

[[gnu::flatten]] double Random::exponential() { return boost::random::exponential_distribution<double>()(*this); }

[[gnu::flatten]] double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

}  // namespace clepsydra
