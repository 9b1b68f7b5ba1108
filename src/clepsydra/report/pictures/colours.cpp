#include "clepsydra/report/pictures/colours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {

std::string load_colour(double utilisation) {
  constexpr std::array<std::array<double, 3>, 6> stops{
      {{255, 247, 224}, {254, 231, 178}, {253, 209, 138}, {251, 182, 104}, {244, 146, 76}, {150, 36, 20}}};
  const double along = std::clamp(utilisation, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(along), stops.size() - 2);
  std::string colour = "#";
  for (std::size_t i = 0; i < 3; ++i) {
    const double value = std::lerp(stops[below][i], stops[below + 1][i], along - static_cast<double>(below));
    colour += fmt::format("{:02x}", std::lround(value));
  }
  return colour;
}

std::string_view ink_on_load(double utilisation) { return utilisation > 0.88 ? "#fff" : ink; }

}  // namespace clepsydra::pictures
