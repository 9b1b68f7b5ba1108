#include "clepsydra/fitting/checks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/fitting/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::fitting {

void require_valid_search(const FitOptions& options, std::uint64_t fewest_starts) {
  constexpr std::array<std::string_view, 2> scales{"lin", "log"};
  constexpr std::array<std::string_view, 3> kinds_of_interval{"profile", "curvature", "none"};
  if (options.free.size() > limits::free_parameters)
    throw ModelError(fmt::format("--free names more than the limit of {} parameters.", limits::free_parameters));
  for (const Unknown& unknown : options.free) {
    if (std::ranges::count(options.free, unknown.name, &Unknown::name) > 1)
      throw ModelError(fmt::format("--free names \"{}\" twice.", unknown.name));
    if (!unknown.scale.empty()) one_of(nullptr, unknown.scale, "scale for --free", scales);
  }
  if (options.starts && (*options.starts < fewest_starts || *options.starts > limits::fit_starts)) {
    throw ModelError(
        fmt::format("--starts is {}, but must be from {} to {}.", *options.starts, fewest_starts, limits::fit_starts));
  }
  if (!options.intervals.empty()) one_of(nullptr, options.intervals, "kind of --intervals", kinds_of_interval);
}

void require_bounds(const std::string& name, double low, double high, bool is_logarithmic) {
  if (!(low < high))
    throw ModelError(fmt::format("the bounds of \"{}\" are {} and {}. The first must be lower.", name, low, high));
  if (is_logarithmic && low < 0) {
    throw ModelError(
        fmt::format("\"{}\" is searched on a log scale, so its lower bound cannot be {}. Give 0 or more.", name, low));
  }
}

}  // namespace clepsydra::fitting
