#include "clepsydra/results/sketch.hpp"

#include <numeric>

namespace clepsydra {

void Sketch::cover(std::size_t first, std::size_t end) {
  if (counts_.empty()) first_bucket_ = first;
  if (first < first_bucket_) {
    counts_.insert(counts_.begin(), first_bucket_ - first, 0);
    first_bucket_ = first;
  }
  counts_.resize(std::max(counts_.size(), end - first_bucket_));
}

void Sketch::add_outside(double duration) {
  constexpr std::size_t margin = 128;
  if (duration < 1e-300) {
    ++zeros_;
    return;
  }
  const std::size_t bucket = bucket_of(duration);
  cover(bucket - margin, bucket + margin);
  ++counts_[bucket - first_bucket_];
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
  zeros_ = 0;
  least_ = infinity;
  most_ = -infinity;
}

double Sketch::quantile(double share) const {
  if (most_ < 0) return not_a_number;
  const double rank = share * static_cast<double>(std::accumulate(counts_.begin(), counts_.end(), zeros_));
  std::uint64_t reached = zeros_;
  if (reached > 0 && static_cast<double>(reached) >= rank) return least_;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    reached += counts_[i];
    if (reached == 0 || static_cast<double>(reached) < rank) continue;
    const auto middle = std::bit_cast<double>((2 * (first_bucket_ + i) + 1) << (dropped_bits - 1));
    return first_bucket_ + i == bucket_of(most_) ? most_ : first_bucket_ + i == bucket_of(least_) ? least_ : middle;
  }
  return most_;
}

}  // namespace clepsydra
