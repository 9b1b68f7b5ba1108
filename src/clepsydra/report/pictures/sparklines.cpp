#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/pictures/axis.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/result_dates.hpp"

namespace clepsydra::pictures {
namespace {

// From zero up, so that the noise of a steady count does not look like a swing.
std::string sparkline(const std::vector<double>& values, Span span) {
  constexpr std::array<std::string_view, 8> blocks{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  span.include(0);
  const std::size_t width = std::min<std::size_t>(values.size(), 41);
  const auto edge = [&](std::size_t i) {
    return values.begin() + static_cast<std::ptrdiff_t>(i * values.size() / width);
  };
  std::string line;
  for (std::size_t i = 0; i < width; ++i) {
    const double mean = std::accumulate(edge(i), edge(i + 1), 0.0) / static_cast<double>(edge(i + 1) - edge(i));
    const double height = span.high > span.low ? (mean - span.low) / (span.high - span.low) : 0;
    line += can_be_drawn(mean) ? blocks.at(std::lround(std::clamp(height, 0.0, 1.0) * (blocks.size() - 1))) : " ";
  }
  return line;
}

std::string period_of(const Results& results) {
  if (std::optional<ResultDates> dates = ResultDates::of(results))
    return fmt::format("{} to {}", dates->text(results.times.front()), dates->text(results.times.back()));
  return fmt::format("t = 0 to {}", in_time_unit(rounded(results.times.back(), 6), results));
}

}  // namespace

std::string sparklines(const Results& results) {
  if (results.times.size() < 2) return {};
  std::vector<std::vector<std::string>> rows{{"place", period_of(results), "low", "high"}};
  const Results folded = with_totals(results);
  for (const LevelResult& place : folded.places) {
    if (stays_empty(place)) continue;
    Span span;
    span.include(place.mean);
    rows.push_back({place.name, sparkline(place.mean, span), rounded(span.low, 3), rounded(span.high, 3)});
  }
  return rows.size() > 1 ? format_table(rows) : "";
}

}  // namespace clepsydra::pictures
