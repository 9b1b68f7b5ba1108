#include "clepsydra/engines/markov/far_tails.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace clepsydra::markov {
namespace {

bool is_condition(const Net& net, std::size_t level) {
  return level >= net.places.size() && is_logical(net.measures[level - net.places.size()].value->op);
}

}  // namespace

bool FarTails::has_a_chance(const Net& net, const Columns& layout) const {
  return std::ranges::any_of(columns, [&](std::size_t column) {
    for (const Columns::Range range : {layout.final, layout.average}) {
      if (range.has(column)) return is_condition(net, column - range.first);
    }
    return column == layout.stopped;
  });
}

bool FarTails::has_a_chance_over_time(const Net& net, const Columns& layout) const {
  return std::ranges::any_of(columns, [&](std::size_t column) {
    return layout.trajectory.has(column) && is_condition(net, (column - layout.trajectory.first) % layout.final.size);
  });
}

void FarTails::mark(const Net& net, const Columns& layout, Results& results) const {
  const auto level = [&](std::size_t index) -> LevelResult& {
    return index < results.places.size() ? results.places[index] : results.measures[index - results.places.size()];
  };
  const auto widen = [](Estimate& estimate, double high) { estimate.ci95 = {estimate.mean < 0 ? -high : 0, high}; };
  for (const std::size_t column : columns) {
    if (layout.final.has(column)) widen(level(column - layout.final.first).final, limit);
    if (layout.average.has(column)) widen(level(column - layout.average.first).average, limit);
    if (layout.firings.has(column)) {
      TransitionResult& transition = results.transitions[column - layout.firings.first];
      widen(transition.firings, limit);
      widen(transition.throughput, limit / (results.until - results.warmup));
    }
    if (column == layout.stopped) {
      widen(results.stopped->share, limit);
      results.stopped->time = {};
    }
  }
  if (point) {
    results.warnings.push_back(fmt::format(
        "points of the trajectory that are under {:.1g} are below the accuracy of the solver. The first is \"{}\" at "
        "t = {:.6g}. Rely on that bound, and not on their digits.",
        point->limit, level_name(net, point->level), point->time));
  }
  if (share) {
    const std::string& name = level_name(net, share->place);
    results.warnings.push_back(fmt::format(
        "shares of time that are under {:.1g} are below the accuracy of the solver. The first is that of the count {} "
        "in \"{}\". Rely on that bound, and not on their digits.",
        limit, share->count, name));
  }
  if (!has_a_chance(net, layout)) return;
  results.warnings.push_back(
      fmt::format("a chance here is under {:.1g}, which is below the accuracy of the solver. Rely on that bound, which "
                  "its interval gives, and not on its digits.",
                  limit));
}

}  // namespace clepsydra::markov
