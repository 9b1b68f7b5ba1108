#include "clepsydra/results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/results/figure_walk.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

// Where parts of several kinds have one name, the first of these kinds has it.
std::ptrdiff_t precedence_of(std::string_view group) {
  constexpr std::array<std::string_view, 6> groups{"places", "measures", "links", "resources", "types", "transitions"};
  return std::ranges::find(groups, group) - groups.begin();
}

std::vector<std::string> names_of(const FigurePath& path) {
  std::vector<std::string> names{path.text()};
  if (!path.part.empty()) names.push_back(path.within_group());
  if (path.is_main) names.emplace_back(path.part);
  return names;
}

}  // namespace

const Estimate& Results::at(std::string_view path) const {
  const Estimate* found = nullptr;
  std::ptrdiff_t precedence = 0;
  for_each_figure(*this, [&](const FigurePath& own, const Estimate& estimate) {
    if (path.find(own.part) == std::string_view::npos || std::ranges::count(names_of(own), path) == 0) return;
    if (found != nullptr && precedence <= precedence_of(own.group)) return;
    found = &estimate;
    precedence = precedence_of(own.group);
  });
  if (found != nullptr) return *found;
  std::vector<std::string> paths;
  for_each_figure(*this, [&](const FigurePath& own, const Estimate&) {
    std::ranges::move(names_of(own), std::back_inserter(paths));
  });
  const std::vector<std::string_view> known(paths.begin(), paths.end());
  const bool lacks_by =
      path.find(".by.") != std::string_view::npos && std::ranges::none_of(known, [&](std::string_view own) {
        return own.starts_with(path.substr(0, path.find(".by.") + 4));
      });
  const std::string advice =
      lacks_by ? " Split it with --by ATTRIBUTE, or a tally with its `by`." : did_you_mean(path, known);
  throw ModelError(fmt::format("there is no result \"{}\".{}", path, advice));
}

}  // namespace clepsydra
