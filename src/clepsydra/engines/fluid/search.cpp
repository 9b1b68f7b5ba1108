#include "clepsydra/engines/fluid/search.hpp"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <numeric>

namespace clepsydra::fluid {

double time_of_zero(const Curve& curve, Interval times) {
  const auto finite = [&](double time) {
    const double value = curve(time);
    return std::isnan(value) ? -1 : std::clamp(value, -1e150, 1e150);
  };
  const double first = finite(times.low), last = finite(times.high);
  if (first <= 0) return times.low;
  if (last >= 0 || times.low >= times.high) return times.high;
  std::uintmax_t tries = 200;
  const auto is_tight = [](double low, double high) { return high - low <= 0x1p-51 * high; };
  return boost::math::tools::toms748_solve(finite, times.low, times.high, first, last, is_tight, tries).second;
}

double time_of_onset(const std::function<bool(double)>& holds, Interval times) {
  for (int halvings = 0; halvings < 40; ++halvings) {
    const double middle = std::midpoint(times.low, times.high);
    if (middle <= times.low || middle >= times.high) break;
    (holds(middle) ? times.high : times.low) = middle;
  }
  return times.high;
}

double time_of_peak(const Curve& curve, Interval times, int bits) {
  const auto time_at = [&](double share) { return std::lerp(times.low, times.high, share); };
  const auto depth = [&](double share) { return -curve(time_at(share)); };
  std::uintmax_t tries = 60;
  return time_at(boost::math::tools::brent_find_minima(depth, 0.0, 1.0, bits, tries).first);
}

Peak highest(const Curve& curve, Interval times, double known, int bits) {
  constexpr int samples = 5;
  const auto time_of = [&](int sample) { return std::lerp(times.low, times.high, sample / (samples - 1.0)); };
  std::array<double, samples> seen{};
  Peak best{times.low, known};
  for (int k = 0; k < samples; ++k) best.raise({time_of(k), seen[k] = curve(time_of(k))});
  for (int k = 1; k + 1 < samples; ++k) {
    if (!may_exceed({seen[k - 1], seen[k], seen[k + 1]}, best.value)) continue;
    const double time = time_of_peak(curve, {time_of(k - 1), time_of(k + 1)}, bits);
    best.raise({time, curve(time)});
  }
  return best;
}

bool may_exceed(const std::array<double, 3>& values, double level) {
  const double bend = 2 * values[1] - values[0] - values[2], rise = std::abs(values[2] - values[0]) / 2;
  // The parabola through them peaks rise / bend spacings from the middle. Both tests leave it room to be wrong.
  return bend > 0 && rise < 1.5 * bend && values[1] + rise * rise / (2 * bend) + bend / 2 > level;
}

}  // namespace clepsydra::fluid
