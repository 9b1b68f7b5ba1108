// The tables of --distribution: the time that a place or a measure spends at each whole number.
//
// An entry of Settings::distributions is a level, as Columns numbers them: a place, or beyond the places a measure.
#pragma once

#include <optional>
#include <string_view>

#include "clepsydra/results.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// The level of the place or the measure of that name.
std::optional<PlaceId> tabulated_level(const Net& net, std::string_view name);

// Which measure a level is, unless it is a place.
inline std::optional<std::size_t> measure_at(const Net& net, std::size_t level) {
  const std::size_t first = net.places.size() + net.links.size();
  return level >= first ? std::optional(level - first) : std::nullopt;
}

// Adds `duration` at `value` to a level's entry in RunRecord::time_at_count. Throws RunError for a measure that is not
// a count.
void add_time_at_value(const Net& net, std::size_t level, std::vector<double>& times, double value, double duration);

LevelResult& result_of_level(Results& results, std::size_t level);

}  // namespace clepsydra
