#include "clepsydra/results/sketch.hpp"

#include <numeric>

#include "clepsydra/results/packing.hpp"

namespace clepsydra {

void Sketch::cover(std::size_t first, std::size_t end) {
  if (counts_.empty()) first_bucket_ = first;
  if (first < first_bucket_) {
    counts_.insert(counts_.begin(), first_bucket_ - first, 0);
    first_bucket_ = first;
  }
  counts_.resize(std::max(counts_.size(), end - first_bucket_));
}

void Sketch::add_extreme(double duration) {
  least_ = std::min(least_, duration);
  most_ = std::max(most_, duration);
  if (duration < 1e-300) {
    ++zeros_;
    return;
  }
  constexpr std::size_t margin = 128;
  const std::size_t bucket = bucket_of(duration);
  if (bucket - first_bucket_ >= counts_.size()) cover(bucket - margin, bucket + margin);
  ++counts_[bucket - first_bucket_];

  const auto bits = std::bit_cast<std::uint64_t>(duration);
  const std::uint64_t end = std::max(first_inner_ + inner_values_, bits + 1);
  first_inner_ = inner_values_ == 0 ? bits : std::min(first_inner_, bits);
  inner_values_ = end - first_inner_;
}

void Sketch::merge(const Sketch& other) {
  if (other.most_ < 0) return;
  least_ = std::min(least_, other.least_);
  most_ = std::max(most_, other.most_);
  zeros_ += other.zeros_;
  if (other.counts_.empty()) return;
  cover(other.first_bucket_, other.first_bucket_ + other.counts_.size());
  const auto target = counts_.begin() + static_cast<std::ptrdiff_t>(other.first_bucket_ - first_bucket_);
  std::transform(other.counts_.begin(), other.counts_.end(), target, target, std::plus<>());
}

void Sketch::clear() {
  counts_.clear();
  first_inner_ = 0;
  inner_values_ = 0;
  zeros_ = 0;
  least_ = infinity;
  most_ = -infinity;
}

double Sketch::value_at(std::size_t index) const {
  const std::size_t bucket = first_bucket_ + index;
  if (bucket == bucket_of(most_)) return most_;
  return bucket == bucket_of(least_) ? least_ : std::bit_cast<double>((2 * bucket + 1) << (dropped_bits - 1));
}

double Sketch::count() const { return static_cast<double>(std::accumulate(counts_.begin(), counts_.end(), zeros_)); }

std::vector<double> Sketch::quantiles(std::span<const double> rising_shares) const {
  const double total = count();
  std::vector<double> values;
  std::uint64_t reached = zeros_;
  std::size_t passed = 0;
  for (const double share : rising_shares) {
    while (passed < counts_.size() && (reached == 0 || static_cast<double>(reached) < share * total))
      reached += counts_[passed++];
    values.push_back(passed == 0 ? least_ : value_at(passed - 1));
  }
  return values;
}

std::vector<std::array<double, 2>> Sketch::histogram(double end, std::size_t bins) const {
  if (!(end > 0)) return {{0, 1}};
  const double total = count();
  const double width = end / static_cast<double>(bins);
  std::vector<std::array<double, 2>> shares(bins);
  for (std::size_t bin = 0; bin < bins; ++bin) shares[bin][0] = static_cast<double>(bin + 1) * width;
  shares[0][1] = static_cast<double>(zeros_) / total;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    if (counts_[i] == 0) continue;
    // A bucket that straddles an edge is shared out, or the bins would alternate between high and low.
    const auto edge = [&](std::size_t bucket) { return std::bit_cast<double>(bucket << dropped_bits) / width; };
    const double low = std::min(edge(first_bucket_ + i), static_cast<double>(bins - 1)),
                 high = edge(first_bucket_ + i + 1);
    const auto bin = static_cast<std::size_t>(low);
    const double share = static_cast<double>(counts_[i]) / total;
    const double beyond = bin + 1 < bins ? std::max(high - static_cast<double>(bin + 1), 0.0) / (high - low) : 0;
    shares[bin][1] += share * (1 - beyond);
    if (beyond > 0) shares[bin + 1][1] += share * beyond;
  }
  return shares;
}

void Sketch::pack(Packing& packing) {
  packing(first_bucket_, counts_, zeros_, least_, most_);
  Packing::require(first_bucket_ <= bucket_of(infinity));
}

}  // namespace clepsydra
