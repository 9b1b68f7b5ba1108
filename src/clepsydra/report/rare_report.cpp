#include "clepsydra/report/rare_report.hpp"

#include <fmt/format.h>

#include "clepsydra/report/table.hpp"

namespace clepsydra {

std::string chance_in_words(const RareResult& rare) {
  const Estimate& chance = rare.chance;
  const std::string interval =
      std::isnan(chance.half_width()) ? "" : fmt::format(" (95%: {:.3g} to {:.3g})", chance.ci95[0], chance.ci95[1]);
  return fmt::format("{:.3g}{} that {} comes to hold.", chance.mean, interval, rare.condition);
}

std::string splitting_in_words(const Results& results, const RareResult& rare) {
  const std::uint64_t starts = results.runs * rare.starts;
  if (rare.levels.empty())
    return fmt::format("no level was placed, and {} of {} met the condition.", rare.hits, counted(starts, "plain run"));
  std::string text = fmt::format("{}, at {}; {} copies met the condition.", counted(starts, "run"),
                                 counted(rare.levels.size(), "level"), rounded(static_cast<double>(rare.hits), 9));
  const double mean = rare.chance.mean;
  const double plain_runs = std::pow(1.96 * mean / rare.chance.half_width(), 2) * (1 - mean) / mean;
  if (std::isfinite(plain_runs) && plain_runs > static_cast<double>(starts))
    text += fmt::format(" This precision would take {:.1e} plain runs.", plain_runs);
  return text;
}

}  // namespace clepsydra
