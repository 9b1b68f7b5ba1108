#include "clepsydra/fitting/petab_densities.hpp"

#include <algorithm>
#include <numbers>

namespace clepsydra::fitting {

double on_scale(petab::Scale scale, double value) {
  if (scale == petab::Scale::lin) return value;
  return scale == petab::Scale::log ? std::log(value) : std::log10(value);
}

double off_scale(petab::Scale scale, double scaled) {
  if (scale == petab::Scale::lin) return scaled;
  return scale == petab::Scale::log ? std::exp(scaled) : std::pow(10.0, scaled);
}

double slope_of_scale(petab::Scale scale, double value) {
  if (scale == petab::Scale::lin) return 1;
  return scale == petab::Scale::log ? 1 / value : 1 / (value * std::numbers::ln10);
}

Penalty::Penalty(petab::Shape shape, double miss, double spread) : information_of_miss(1 / (spread * spread)) {
  const double z = miss / spread;
  if (shape == petab::Shape::normal) {
    value = std::log(spread) + (std::log(2 * std::numbers::pi) + z * z) / 2;
    by_miss = z / spread;
    by_spread = (1 - z * z) / spread;
    information_of_spread = 2 * information_of_miss;
    bend_of_miss = information_of_miss;
    bend_of_spread = (1 + z * z) * information_of_miss;
    return;
  }
  // The search follows a parabola that touches |z| from above, as in iteratively reweighted least squares.
  constexpr double width_of_corner = 1e-6;
  const double size = std::max(std::abs(z), width_of_corner);
  value = std::log(2 * spread) + std::abs(z);
  by_miss = z / size / spread;
  by_spread = (1 - std::abs(z)) / spread;
  information_of_spread = information_of_miss;
  bend_of_miss = information_of_miss / size;
  bend_of_spread = (1 + size) / 2 * information_of_miss;
}

double draw_from(const petab::Prior& prior, Random& random) {
  if (prior.shape == petab::Shape::uniform)
    return off_scale(prior.scale, std::lerp(prior.first, prior.second, random.uniform()));
  if (prior.shape == petab::Shape::normal) return off_scale(prior.scale, prior.first + prior.second * random.normal());
  const double size = -std::log1p(-random.uniform());
  const double sign = random.uniform() < 0.5 ? -1 : 1;
  return off_scale(prior.scale, prior.first + prior.second * sign * size);
}

}  // namespace clepsydra::fitting
