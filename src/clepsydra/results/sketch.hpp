#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "clepsydra/expr/operation.hpp"

namespace clepsydra {

class Packing;

// Quantiles of durations to within 0.4%, from counts in log-spaced buckets that merge exactly (as DDSketch: Masson,
// Rim and Lee 2019). A bucket is the leading bits of the double, so adding takes no logarithm.
class Sketch {
 public:
  void add(double duration) {
    if (std::bit_cast<std::uint64_t>(duration) - first_inner_ >= inner_values_) [[unlikely]]
      return add_extreme(duration);
    ++counts_[bucket_of(duration) - first_bucket_];
  }

  void add_zeros(std::uint64_t count) {
    if (count == 0) return;
    add(0);
    zeros_ += count - 1;
  }

  void merge(const Sketch& other);
  void clear();

  std::vector<double> quantiles(std::span<const double> rising_shares) const;
  // Upper edge and share of equal bins from 0 to `end`, the last of which also holds what lies beyond.
  std::vector<std::array<double, 2>> histogram(double end, std::size_t bins) const;
  double count() const;
  bool empty() const { return most_ < 0; }
  void pack(Packing& packing);
  double max() const { return most_ >= 0 ? most_ : not_a_number; }

 private:
  static constexpr int dropped_bits = 52 - 7;
  static std::size_t bucket_of(double duration) { return std::bit_cast<std::uint64_t>(duration) >> dropped_bits; }
  double value_at(std::size_t index) const;
  void add_extreme(double duration);
  void cover(std::size_t first, std::size_t end);

  // The bits of the durations that lie between two earlier ones. They have a bucket, and change no extreme.
  std::uint64_t first_inner_ = 0;
  std::uint64_t inner_values_ = 0;
  std::size_t first_bucket_ = 0;
  std::vector<std::uint64_t> counts_;
  std::uint64_t zeros_ = 0;
  double least_ = infinity;
  double most_ = -infinity;
};

}  // namespace clepsydra
