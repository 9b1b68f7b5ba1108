#include "clepsydra/results/headings.hpp"

#include <fmt/format.h>

#include <unordered_set>

namespace clepsydra {

std::vector<std::string> distinct_headings(std::span<const Heading> headings) {
  std::vector<std::string> chosen;
  std::vector<std::size_t> clashing;
  std::unordered_set<std::string> taken;
  for (const Heading& heading : headings) {
    if (!taken.insert(heading.usual).second) clashing.push_back(chosen.size());
    chosen.push_back(heading.usual);
  }
  for (const std::size_t column : clashing) {
    const std::string& fuller = headings[column].fuller;
    chosen[column] = fuller;
    for (int number = 2; !taken.insert(chosen[column]).second; ++number)
      chosen[column] = fmt::format("{}.{}", fuller, number);
  }
  return chosen;
}

}  // namespace clepsydra
