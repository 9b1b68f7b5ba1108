#include "clepsydra/engines/lanes/windows.hpp"

#include "clepsydra/expr/bound.hpp"

namespace clepsydra {

double Windows::end_of(const Window& window) const {
  const bool is_last = window.index + 1 == std::uint64_t{1} << window.depth;
  return is_last ? infinity : edge(window.depth, window.index + 1);
}

Window Windows::after(const Window& window) {
  const std::uint64_t next = window.index + 1;
  const bool widens = window.doubts == 0 && next % 2 == 0;
  return widens ? Window{window.depth - 1, next / 2} : Window{window.depth, next};
}

Window Windows::half_with(const Window& window, double time) const {
  const std::uint64_t second = 2 * window.index + 1;
  return {window.depth + 1, time < edge(window.depth + 1, second) ? second - 1 : second};
}

std::span<const Interval> Windows::bounds_in(const Window& window, const double* values) {
  constexpr int deepest_known = 14;
  std::vector<Interval>* bounds = &latest_;
  latest_.clear();
  if (is_common_ && window.depth <= deepest_known) {
    const std::uint64_t first = std::uint64_t{1} << window.depth;
    if (known_.size() < 2 * first) known_.resize(2 * first);
    bounds = &known_[first + window.index];
  }
  if (!bounds->empty()) return *bounds;
  const Interval times{edge(window.depth, window.index), edge(window.depth, window.index + 1)};
  for (const counts::Wave& wave : slots_.waves()) bounds->push_back(bound(wave.value, {.values = values}, times));
  return *bounds;
}

}  // namespace clepsydra
