#include "clepsydra/study/what_if/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

#include "clepsydra/error.hpp"
#include "clepsydra/structure/families.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::array<std::pair<std::string_view, double Durations::*>, 5> quantiles{{{"p50", &Durations::p50},
                                                                                     {"p90", &Durations::p90},
                                                                                     {"p95", &Durations::p95},
                                                                                     {"p99", &Durations::p99},
                                                                                     {"max", &Durations::max}}};

struct Path {
  std::string_view group, part, figure;
};

template <class Figure>
constexpr bool has_quantiles = std::is_base_of_v<Durations, std::remove_cvref_t<Figure>>;

// Visits (path, figure), where a figure is an Estimate or Durations.
template <class AnyResults, class Visit>
void for_each_figure(AnyResults& results, Visit visit) {
  for (auto& type : results.types) {
    visit(Path{"types", type.name, "latency"}, type.latency);
    visit(Path{"types", type.name, "throughput"}, type.throughput);
    visit(Path{"types", type.name, "completed"}, type.completed);
    visit(Path{"types", type.name, "inside"}, type.inside);
  }
  for (auto& resource : results.resources) visit(Path{"resources", resource.name, "utilisation"}, resource.utilisation);
  for (const auto& [group, levels] :
       {std::pair{"places", &results.places}, {"links", &results.links}, {"measures", &results.measures}}) {
    for (auto& level : *levels) {
      visit(Path{group, level.name, "final"}, level.final);
      visit(Path{group, level.name, "average"}, level.average);
      visit(Path{group, level.name, "max"}, level.max);
      if (level.stay) visit(Path{group, level.name, "stay"}, *level.stay);
    }
  }
  for (auto& transition : results.transitions) {
    visit(Path{"transitions", transition.name, "firings"}, transition.firings);
    visit(Path{"transitions", transition.name, "throughput"}, transition.throughput);
    visit(Path{"transitions", transition.name, "utilisation"}, transition.utilisation);
  }
  if (!results.stopped) return;
  visit(Path{"stopped", "", "share"}, results.stopped->share);
  visit(Path{"stopped", "", "time"}, results.stopped->time);
}

// The position of an estimate of these results, and whether quantiles follow it.
std::pair<std::size_t, bool> position_of(const Results& results, const Estimate& wanted) {
  std::pair<std::size_t, bool> found;
  std::size_t next = 0;
  for_each_figure(results, [&](Path, const auto& figure) {
    if (&figure == &wanted) found = {next, has_quantiles<decltype(figure)>};
    next += has_quantiles<decltype(figure)> ? 1 + quantiles.size() : 1;
  });
  return found;
}

// Visits a pointer to each list of Results that may hold members.
template <class Visit>
void for_each_list_of_members(Visit visit) {
  visit(&Results::places);
  visit(&Results::measures);
  visit(&Results::resources);
  visit(&Results::transitions);
}

bool have_same_shape(const Results& results, const Results& other) {
  bool same = true;
  for_each_list_of_members([&](auto list) { same = same && have_same_names(results.*list, other.*list); });
  return same;
}

template <class Part>
Part absent_like(const Part& part) {
  return {part.name};
}

LevelResult absent_like(const LevelResult& level) {
  LevelResult blank{level.name};
  if (level.stay) blank.stay.emplace();
  blank.mean.assign(level.mean.size(), absent);
  blank.sd = blank.mean;
  return blank;
}

template <class Part>
std::vector<Part> in_order_of(const std::vector<Part>& parts, const std::vector<Part>& shape) {
  std::unordered_map<std::string_view, const Part*> by_name;
  for (const Part& part : parts) by_name.emplace(part.name, &part);
  std::vector<Part> ordered;
  ordered.reserve(shape.size());
  for (const Part& wanted : shape) {
    const auto found = by_name.find(wanted.name);
    ordered.push_back(found == by_name.end() ? absent_like(wanted) : *found->second);
  }
  return ordered;
}

template <class Part>
std::vector<Part> united(const std::vector<Part>& parts, const std::vector<Part>& others) {
  std::unordered_set<std::string_view> known;
  for (const Part& part : parts) known.insert(part.name);
  // The new parts are listed under the known one before them, and under "" where there is none.
  std::unordered_map<std::string_view, std::vector<Part>> followers;
  std::string_view last_known;
  for (const Part& other : others) {
    if (known.contains(other.name)) {
      last_known = other.name;
    } else {
      followers[last_known].push_back(absent_like(other));
    }
  }
  std::vector<Part> all = followers[""];
  for (const Part& part : parts) {
    all.push_back(part);
    std::ranges::move(followers[part.name], std::back_inserter(all));
  }
  return all;
}

// `first` has the parts of `result`.
void fill_change(Results& change, const Results& result, const Results& first, bool with_estimates) {
  const std::vector<Estimate> own = figures_of(result), others = figures_of(first);
  std::size_t next = 0;
  const auto next_difference = [&] {
    ++next;
    return own[next - 1].mean - others[next - 1].mean;
  };
  for_each_figure(change, [&](Path, auto& figure) {
    const double difference = next_difference();
    if (std::isnan(difference)) {
      static_cast<Estimate&>(figure) = Estimate();
    } else if (with_estimates) {
      static_cast<Estimate&>(figure) = Estimate::exactly(difference);
    }
    if constexpr (has_quantiles<decltype(figure)>) {
      figure = {static_cast<const Estimate&>(figure)};
      for (const auto& [name, member] : quantiles) figure.*member = next_difference();
    }
  });
  for (std::size_t i = 0; i < change.places.size(); ++i) {
    std::vector<double>& shares = change.places[i].distribution = result.places[i].distribution;
    const std::vector<double>& first_shares = first.places[i].distribution;
    if (first_shares.empty()) shares.clear();
    shares.resize(std::max(shares.size(), first_shares.size()));
    for (std::size_t count = 0; count < first_shares.size(); ++count) shares[count] -= first_shares[count];
  }
  change.engine = result.engine;
  change.seconds = 0;
  change.events = 0;
  change.bottlenecks.clear();
}

}  // namespace

std::vector<Estimate> figures_of(const Results& results) {
  std::vector<Estimate> figures;
  figures.reserve(3 * (results.places.size() + results.measures.size() + results.transitions.size()));
  for_each_figure(results, [&](Path, const auto& figure) {
    figures.push_back(figure);
    if constexpr (has_quantiles<decltype(figure)>) {
      for (const auto& [name, member] : quantiles) figures.push_back({.mean = figure.*member});
    }
  });
  return figures;
}

std::vector<Estimate> figures_of(const Results& results, const Results& shape) {
  return have_same_shape(results, shape) ? figures_of(results) : figures_of(in_shape(results, shape));
}

void widen(Results& shape, const Results& results) {
  if (have_same_shape(shape, results)) return;
  for_each_list_of_members([&](auto list) { shape.*list = united(shape.*list, results.*list); });
}

Results shape_of_all(std::span<const Scenario> scenarios) {
  Results shape = scenarios[0].result;
  for (const Scenario& scenario : scenarios) widen(shape, scenario.result);
  return shape;
}

Results in_shape(const Results& results, const Results& shape) {
  Results shaped = results;
  if (have_same_shape(results, shape)) return shaped;
  for_each_list_of_members([&](auto list) { shaped.*list = in_order_of(results.*list, shape.*list); });
  return shaped;
}

std::vector<std::string> figure_paths(const Results& results) {
  std::vector<std::string> paths;
  for_each_figure(results, [&](Path at, const auto& figure) {
    const std::string path = fmt::format("{}{}{}.{}", at.group, at.part.empty() ? "" : ".", at.part, at.figure);
    paths.push_back(path);
    if constexpr (has_quantiles<decltype(figure)>) {
      for (const auto& [name, member] : quantiles) paths.push_back(fmt::format("{}.{}", path, name));
    }
  });
  return paths;
}

std::size_t figure_named(const Results& results, std::string_view name) {
  try {
    return position_of(results, results.at(name)).first;
  } catch (const ModelError&) {
    const std::size_t dot = name.rfind('.');
    const auto* quantile = std::ranges::find(quantiles, name.substr(dot + 1), [](const auto& q) { return q.first; });
    if (dot == std::string_view::npos || quantile == quantiles.end()) throw;
    const auto [position, is_duration] = position_of(results, results.at(name.substr(0, dot)));
    if (is_duration) return position + 1 + static_cast<std::size_t>(quantile - quantiles.begin());
    throw ModelError(fmt::format(
        "there is no result \"{}\". Only a type's `latency` and a typed place's `stay` have quantiles.", name));
  }
}

Results exact_change(const Results& result, const Results& first) {
  if (!have_same_shape(result, first)) return exact_change(result, in_shape(first, result));
  Results change = result;
  fill_change(change, result, first, true);
  for (const auto group : {&Results::places, &Results::links, &Results::measures}) {
    for (std::size_t i = 0; i < (change.*group).size(); ++i) {
      LevelResult& level = (change.*group)[i];
      std::ranges::transform(level.mean, (first.*group)[i].mean, level.mean.begin(), std::minus<>());
      std::ranges::fill(level.sd, 0);
    }
  }
  change.warnings.clear();
  return change;
}

Results paired_change(Results differences, const Results& result, const Results& first) {
  if (!have_same_shape(result, first)) return paired_change(std::move(differences), result, in_shape(first, result));
  fill_change(differences, result, first, false);
  return differences;
}

}  // namespace clepsydra::what_if
