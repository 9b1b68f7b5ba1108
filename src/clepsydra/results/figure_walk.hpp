// Every figure of some results, with its path in the JSON.
#pragma once

#include <string>
#include <string_view>
#include <type_traits>

#include "clepsydra/results.hpp"

namespace clepsydra {

// Such as {"types", "job", "exits.leave.latency"}. Any of the three may be empty.
struct FigurePath {
  std::string_view group, part, figure;
  bool is_main = false;  // the bare name of its part means it

  std::string text() const { return joined(group, within_group()); }
  std::string within_group() const { return joined(part, figure); }

  static std::string joined(std::string_view first, std::string_view second) {
    return std::string(first) + (first.empty() || second.empty() ? "" : ".") + std::string(second);
  }
};

template <class Figure>
constexpr bool has_quantiles = std::is_base_of_v<Durations, std::remove_cvref_t<Figure>>;

// The whole, its count if it is one that has a count, and the same of each label.
template <class AnyDurations, class Visit>
void for_each_figure_of(AnyDurations& whole, FigurePath path, bool has_count, Visit& visit) {
  visit(path, whole);
  if (has_count) visit(FigurePath{path.group, path.part, FigurePath::joined(path.figure, "count")}, whole.count);
  for (auto& part : whole.by)
    for_each_figure_of(part, {path.group, path.part, FigurePath::joined(path.figure, "by." + part.label)}, true, visit);
}

template <class AnyType, class Visit>
void for_each_figure_of_type(AnyType& type, Visit& visit) {
  const auto path = [&](std::string_view figure) { return FigurePath{"types", type.name, figure}; };
  for_each_figure_of(type.latency, {"types", type.name, "latency", true}, false, visit);
  visit(path("throughput"), type.throughput);
  visit(path("completed"), type.completed);
  visit(path("inside"), type.inside);
  for (auto& exit : type.exits) {
    for_each_figure_of(exit.latency, path("exits." + exit.name + ".latency"), false, visit);
    visit(path("exits." + exit.name + ".throughput"), exit.throughput);
    visit(path("exits." + exit.name + ".completed"), exit.completed);
  }
  for (auto& where : type.shares) visit(path("shares." + where.name), where.share);
}

// Visits (path, figure), where a figure is an Estimate or Durations. A path holds only during its visit.
template <class AnyResults, class Visit>
void for_each_figure(AnyResults& results, Visit visit) {
  using Path = FigurePath;
  for (auto& type : results.types) for_each_figure_of_type(type, visit);
  for (auto& resource : results.resources)
    visit(Path{"resources", resource.name, "utilisation", true}, resource.utilisation);
  for (const auto& [group, levels] :
       {std::pair{"places", &results.places}, {"links", &results.links}, {"measures", &results.measures}}) {
    for (auto& level : *levels) {
      visit(Path{group, level.name, "final"}, level.final);
      visit(Path{group, level.name, "average", true}, level.average);
      visit(Path{group, level.name, "max"}, level.max);
      if (level.stay) for_each_figure_of(*level.stay, {group, level.name, "stay"}, false, visit);
    }
  }
  for (auto& transition : results.transitions) {
    visit(Path{"transitions", transition.name, "firings"}, transition.firings);
    visit(Path{"transitions", transition.name, "throughput", true}, transition.throughput);
    visit(Path{"transitions", transition.name, "utilisation"}, transition.utilisation);
    if (transition.lost) visit(Path{"transitions", transition.name, "lost"}, *transition.lost);
    if (!transition.wait) continue;
    for_each_figure_of(*transition.wait, {"transitions", transition.name, "wait"}, true, visit);
    visit(Path{"transitions", transition.name, "waiting"}, transition.waiting);
  }
  for (auto& tally : results.tallies) for_each_figure_of(tally.value, {"tallies", tally.name, ""}, true, visit);
  if (results.stopped) {
    visit(Path{"stopped", "", "share"}, results.stopped->share);
    visit(Path{"stopped", "", "time"}, results.stopped->time);
  }
  if (results.rare) visit(Path{"rare", "", "chance"}, results.rare->chance);
  for (auto& formula : results.formulas) visit(Path{"", formula.name, ""}, formula.value);
}

}  // namespace clepsydra
