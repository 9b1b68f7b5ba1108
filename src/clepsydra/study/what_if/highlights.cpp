#include "clepsydra/study/what_if/highlights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/what_if/family.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::size_t most_results = 3, most_scenarios_looked_at = 64, most_warnings = 10;

}  // namespace

std::vector<std::string> by_interest(const Results& results) {
  // The members of a large family come last, since its total says more.
  std::vector<std::string> paths, members;
  const auto add = [&](std::string_view group, const auto& parts, std::string_view figure) {
    for (const PartGroup& shown : groups_of(parts)) {
      std::vector<std::string>& list = shown.is_folded() ? members : paths;
      for (const auto& part : shown.of(parts)) list.push_back(fmt::format("{}.{}.{}", group, part.name, figure));
    }
  };
  // A process in its working state is judged by its averages, and one that runs its course by where it ends.
  const bool settles =
      results.warmup > 0 || std::isinf(results.until) || !results.resources.empty() ||
      std::ranges::any_of(results.types, [](const TypeResult& type) { return type.completed.mean > 0; });
  const char* level = settles ? "average" : "final";
  if (results.stopped) paths = {"stopped.share", "stopped.time"};
  for (const TallyResult& tally : results.tallies) paths.push_back("tallies." + tally.name);
  add("types", results.types, "latency");
  add("measures", results.measures, level);
  add("resources", results.resources, "utilisation");
  add("places", results.places, level);
  add("links", results.links, level);
  add("transitions", results.transitions, "throughput");
  std::ranges::move(members, std::back_inserter(paths));
  return paths;
}

std::vector<std::string> main_results(std::span<const Scenario> scenarios) {
  const Results& first = scenarios[0].result;
  const std::vector<Estimate> base = figures_of(first);
  std::vector<bool> moves(base.size());
  const std::size_t looks = std::min(scenarios.size(), most_scenarios_looked_at);
  for (std::size_t look = 1; look < looks; ++look) {
    const std::vector<Estimate> own = figures_of(scenarios[look * (scenarios.size() - 1) / (looks - 1)].result, first);
    for (std::size_t i = 0; i < base.size(); ++i) {
      if (own[i].exists() && !(std::abs(own[i].mean - base[i].mean) <= 1e-9 * std::abs(base[i].mean))) moves[i] = true;
    }
  }
  std::unordered_map<std::string, std::size_t> positions;
  for (std::string& path : figure_paths(first)) positions.emplace(std::move(path), positions.size());
  std::vector<std::string> moving, still;
  for (std::string& path : by_interest(first)) {
    const std::size_t position = positions.at(path);
    std::vector<std::string>& list = moves[position] ? moving : still;
    if (list.size() < most_results && (moves[position] || base[position].exists())) list.push_back(std::move(path));
  }
  return moving.empty() ? still : moving;
}

std::vector<std::string> gathered_warnings(std::span<const std::string> names, std::span<const Scenario> scenarios) {
  struct Said {
    std::string_view text;
    const Scenario* first;
    std::size_t times = 0;
  };
  std::vector<Said> said;
  std::unordered_map<std::string_view, std::size_t> positions;
  for (const Scenario& scenario : scenarios) {
    for (const auto* warnings : {&scenario.result.warnings, &scenario.change.warnings}) {
      for (const std::string& text : *warnings) {
        const auto [position, is_new] = positions.emplace(text, said.size());
        if (is_new) said.push_back({text, &scenario});
        ++said[position->second].times;
      }
    }
  }
  std::vector<std::string> gathered;
  std::size_t particular = 0;
  for (const auto& [text, first, times] : said) {
    if (times >= scenarios.size()) {
      gathered.emplace_back(text);
    } else if (++particular <= most_warnings) {
      const std::string others = times > 1 ? fmt::format(" and in {} more", times - 1) : "";
      gathered.push_back(fmt::format("with {}{}: {}", describe(names, first->values), others, text));
    }
  }
  if (particular > most_warnings)
    gathered.push_back(
        fmt::format("there are {} more warnings; --json has each scenario's.", particular - most_warnings));
  return gathered;
}

}  // namespace clepsydra::what_if
