#include "clepsydra/results/distributions.hpp"

#include <fmt/format.h>

#include <cmath>

#include "clepsydra/limits.hpp"

namespace clepsydra {

std::optional<PlaceId> tabulated_level(const Net& net, std::string_view name) {
  const std::size_t levels = net.places.size() + net.links.size() + net.measures.size();
  for (std::uint32_t level = 0; level < levels; ++level) {
    const bool is_link = level >= net.places.size() && !measure_at(net, level);
    if (!is_link && level_name(net, level) == name) return PlaceId{level};
  }
  return std::nullopt;
}

void add_time_at_value(const Net& net, std::size_t level, std::vector<double>& times, double value, double duration) {
  if (level < net.places.size() || !(duration > 0)) return add_time_at_count(times, value, duration);
  // A formula such as 10 * (0.1 + 0.2) is whole but for rounding.
  constexpr double rounding = 1e-9;
  const double count = std::round(value);
  if (!(std::abs(value - count) <= rounding && count >= 0 && count <= limits::distribution_count)) {
    throw RunError(
        fmt::format("--distribution tabulates whole numbers from 0 to {}, and the measure \"{}\" was {}. Shift and "
                    "scale it, and put it into classes with floor().",
                    limits::distribution_count, level_name(net, level), value));
  }
  add_time_at_count(times, count, duration);
}

LevelResult& result_of_level(Results& results, std::size_t level) {
  if (level < results.places.size()) return results.places[level];
  return results.measures[level - results.places.size() - results.links.size()];
}

}  // namespace clepsydra
