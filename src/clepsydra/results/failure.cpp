#include "clepsydra/results/failure.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

void fail_run(std::string_view kind, std::string_view name, double time, std::uint64_t run, std::string_view cause) {
  throw RunError(fmt::format("{} \"{}\" at t = {:.9g} in run {}: {}{}", kind, name, time, run, cause,
                             cause.ends_with('.') || cause.ends_with('?') ? "" : "."));
}

void fail_endless_instant(std::span<const std::string_view> transitions, double time, std::uint64_t run,
                          std::uint64_t limit) {
  constexpr std::size_t most_named = 20;
  const std::string names = quoted_list(transitions.first(std::min(transitions.size(), most_named)), "and");
  throw RunError(
      fmt::format("run {} fires without end at t = {:.9g}: the loop holds {}. It passed the limit of {} firings at one "
                  "instant, which --max-instant-firings raises.",
                  run, time, names.empty() ? "no firing" : names, limit));
}

std::string with_likely_index(const Net& net, std::string_view part, std::string_view cause) {
  const auto index = std::ranges::find(net.varying_indices, part, &Net::VaryingIndex::part);
  const bool is_of_nan = cause.find("NaN") != std::string_view::npos || cause.find("nan") != std::string_view::npos;
  if (!is_of_nan || index == net.varying_indices.end()) return std::string(cause);
  return fmt::format("{}. Its index of the table \"{}\", on line {}, may be out of range",
                     cause.substr(0, cause.find_last_not_of('.') + 1), index->table, index->position.line);
}

void check_initial_counts(const Net& net, std::uint64_t run, std::span<const double> values) {
  for (std::size_t i = 0; i < net.places.size(); ++i) {
    const Net::Place& place = net.places[i];
    if (place.tokens.is_constant() && (!place.capacity || place.capacity.is_constant())) continue;
    const double count = values[i];
    const auto require = [&](bool holds, std::string_view rule) {
      if (!holds)
        fail_run("place", place.name, 0, run, fmt::format("its initial count is {}, but must be {}", count, rule));
    };
    require(
        place.continuous ? std::isfinite(count) : count >= 0 && count <= limits::count && count == std::floor(count),
        place.continuous ? "finite" : "a whole number from 0 to 2^53");
    require(!place.capacity || !(count > evaluate(place.capacity, {values.data()})), "within its capacity");
  }
}

std::string fault_of_set(const Net::Place& place, double count, double capacity) {
  const auto because = [&](std::string_view why) {
    return fmt::format("`set` would make \"{}\" {}, which is {}", place.name, count, why);
  };
  if (std::isnan(count)) return "its `set` is not a number (NaN)";
  if (!(std::abs(count) < (place.continuous ? infinity : limits::count))) return overflow_of(place.name);
  if (!place.continuous && count < 0) return because("negative");
  if (!place.continuous && count != std::floor(count)) return because("not a whole number");
  if (std::isnan(capacity)) return "its capacity is not a number (NaN)";
  return count > capacity ? because("above its capacity") : "";
}

std::string overflow_of(std::string_view place) {
  return fmt::format("the count of \"{}\" overflows the limit of 2^53", place);
}

}  // namespace clepsydra
