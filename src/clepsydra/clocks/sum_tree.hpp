#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/clocks/ring.hpp"

namespace clepsydra {

// Weights of 0 or more, their total, and a pick in proportion to them (Wong and Easton 1980).
// Each sum is worked out again from its two parts, never adjusted, so rounding cannot build up.
class SumTree {
 public:
  SumTree() { reset(0); }

  void reset(std::size_t size) { sums_.assign(2 * std::bit_ceil(size), 0); }
  void grow(std::size_t size) {
    if (size > leaves()) widen(size);
  }

  void set(ClockId id, double weight) {
    double* const sums = sums_.data();
    for (std::size_t at = leaves() + id; at > 1; at /= 2) {
      sums[at] = weight;
      weight += sums[at ^ 1];
    }
    sums[1] = weight;
  }

  double weight(ClockId id) const { return sums_[leaves() + id]; }
  double total() const { return sums_[1]; }

  // The id whose share of [0, total) holds x. Its weight is never 0, even where x has been rounded up to the total.
  ClockId pick(double x) const {
    const double* const sums = sums_.data();
    std::size_t at = 1;
    while (at < leaves()) {
      // The eight sums three levels down share a cache line.
      if (4 * at < leaves()) fetch_ahead(&sums[8 * at]);
      // Numbers of one sign compare as their bits do, and masks keep this coin toss from becoming a branch.
      const auto left = std::bit_cast<std::int64_t>(sums[2 * at]);
      const auto right = std::bit_cast<std::int64_t>(sums[2 * at + 1]);
      const std::int64_t go_right =
          static_cast<int>(std::bit_cast<std::int64_t>(x) >= left) & static_cast<int>(right > 0);
      x -= std::bit_cast<double>(left & -go_right);
      at = 2 * at + go_right;
    }
    return static_cast<ClockId>(at - leaves());
  }

 private:
  std::size_t leaves() const { return sums_.size() / 2; }

  void widen(std::size_t size) {
    LargeVector<double> wider(2 * std::bit_ceil(size));
    std::copy_n(&sums_[leaves()], leaves(), &wider[wider.size() / 2]);
    sums_.swap(wider);
    for (std::size_t at = leaves() - 1; at > 0; --at) sums_[at] = sums_[2 * at] + sums_[2 * at + 1];
  }

  LargeVector<double> sums_;  // node i is above 2i and 2i + 1; the second half holds the weights
};

}  // namespace clepsydra
