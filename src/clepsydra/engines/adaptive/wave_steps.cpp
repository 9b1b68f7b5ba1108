#include "clepsydra/engines/adaptive/wave_steps.hpp"

#include <algorithm>

#include "clepsydra/expr/bound.hpp"

namespace clepsydra::adaptive {
namespace {

double size_of(Interval range) { return std::max(std::abs(range.low), std::abs(range.high)); }

}  // namespace

double WaveSteps::start(std::span<double> values) {
  if (waves_.empty()) return infinity;
  // An interval can be far too wide, so the sizes come from the values themselves.
  constexpr int samples = 61;
  least_sizes_.clear();
  for (const counts::Wave& wave : waves_) {
    double sum = 0;
    for (int i = 0; i < samples; ++i)
      sum += std::abs(evaluate(wave.value, {values.data(), horizon_ * (i + 0.5) / samples}));
    least_sizes_.push_back(std::isfinite(sum) ? tolerance_ * sum / samples : 0);
  }
  width_ = horizon_;
  return open_at(0, values);
}

double WaveSteps::open_at(double time, std::span<double> values) {
  constexpr double narrowest = 1e-9;  // of the horizon
  const auto is_narrow_enough = [&] {
    for (std::size_t i = 0; i < waves_.size(); ++i) {
      const Interval range = bound(waves_[i].value, {values.data()}, {time, time + width_});
      const double size = std::max(size_of(range), least_sizes_[i]);
      if (!(range.high - range.low <= tolerance_ * size && size < infinity)) return false;
    }
    return true;
  };
  width_ = std::min(2 * width_, horizon_);
  while (width_ > narrowest * horizon_ && !is_narrow_enough()) width_ /= 2;

  for (const counts::Wave& wave : waves_) {
    // The two points of Gauss's rule.
    const auto at = [&](double side) {
      return evaluate(wave.value, {values.data(), time + width_ * (0.5 + side / std::sqrt(12.0))});
    };
    values[wave.low] = (at(-1) + at(1)) / 2;
    values[wave.high] = values[wave.low];
  }
  return time + width_;
}

}  // namespace clepsydra::adaptive
