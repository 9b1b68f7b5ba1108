#include "clepsydra/random.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <utility>

namespace clepsydra {
namespace {

// A stream with one word put back.
struct Rewound {
  using result_type = Random::result_type;
  static constexpr result_type min() { return Random::min(); }
  static constexpr result_type max() { return Random::max(); }
  result_type operator()() { return std::exchange(taken, true) ? rest() : word; }

  result_type word;
  Random& rest;
  bool taken = false;
};

[[gnu::noinline]] double exponential_from(std::uint64_t word, Random& random) {
  Rewound stream{word, random};
  return boost::random::exponential_distribution<double>()(stream);
}

}  // namespace

// Both are Boost's ziggurats (Marsaglia and Tsang 2000).

double Random::exponential() {
  // Boost's first test, which 98% of draws pass, is taken here so that they need not set up for the rest.
  const double* const edges = boost::random::detail::exponential_table<double>::table_x;
  const std::uint64_t word = (*this)();
  const std::size_t layer = word % 256;
  const double x = static_cast<double>(static_cast<std::int64_t>(word >> 11)) * 0x1p-53 * edges[layer];
  if (x < edges[layer + 1]) [[likely]]
    return x;
  return exponential_from(word, *this);
}

[[gnu::flatten]] double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

}  // namespace clepsydra
