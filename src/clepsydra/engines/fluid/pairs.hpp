// Loops over arrays, two numbers at a time.
#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "clepsydra/engines/fluid/ode.hpp"

namespace clepsydra::fluid {

// Every processor has vectors of two doubles. A loop's body is written once, for a pair and for the odd one left.
using Pair = double __attribute__((vector_size(16)));

// A pair is stored as two doubles, which compilers join. After a memcpy they would read every pointer again.
template <class Body>
[[gnu::always_inline]] inline void in_pairs(std::size_t count, Body body) {
  std::size_t i = 0;
  for (; i + 1 < count; i += 2) {
    body(
        [i](const double* from) {
          return Pair{from[i], from[i + 1]};
        },
        [i](double* to, Pair value) { to[i] = value[0], to[i + 1] = value[1]; });
  }
  if (i < count)
    body([i](const double* from) { return Pair{from[i], from[i]}; }, [i](double* to, Pair value) { to[i] = value[0]; });
}

inline Pair larger(Pair a, Pair b) { return a > b ? a : b; }
inline Pair magnitude(Pair x) { return larger(x, -x); }

template <std::size_t Count>
std::array<const double*, Count> addresses_of(const std::array<std::vector<double>, Count>& vectors) {
  std::array<const double*, Count> addresses{};
  for (std::size_t i = 0; i < Count; ++i) addresses[i] = vectors[i].data();
  return addresses;
}

// The sum of weights[i] * read(stages[i]) over the first `Count` stages, from the left.
template <std::size_t Count, class Weights, class Stages, class Read>
[[gnu::always_inline]] inline auto weighted_sum(const Weights& weights, const Stages& stages, Read read) {
  if constexpr (Count == 1) {
    return weights[0] * read(stages[0]);
  } else {
    const auto earlier = weighted_sum<Count - 1>(weights, stages, read);
    return earlier + weights[Count - 1] * read(stages[Count - 1]);
  }
}

// The largest of the errors that error_of(read) gives, each in its tolerance. It is NaN if anything is not finite.
template <class ErrorOf>
double largest_error(const Tolerance& tolerance, std::span<const double> before, std::span<const double> after,
                     ErrorOf error_of) {
  Pair worst{}, unless_finite{};
  in_pairs(after.size(), [&](auto read, auto /*write*/) {
    const Pair error = magnitude(error_of(read));
    const Pair size = larger(magnitude(read(before.data())), magnitude(read(after.data())));
    worst = larger(worst, error / (read(tolerance.absolute.data()) + tolerance.relative * size));
    unless_finite += 0 * (error + size);
  });
  return std::max(worst[0], worst[1]) + (unless_finite[0] + unless_finite[1]);
}

}  // namespace clepsydra::fluid
