#include "clepsydra/report/pictures/outcome.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::pictures {
namespace {

// "mean", "median" or "80th percentile", which it takes off the end of the path.
std::string take_statistic(std::string& path) {
  const std::size_t dot = path.rfind('.');
  if (dot != std::string::npos && path.substr(dot) == ".max") {
    path.resize(dot);
    return "longest";
  }
  // A percent may have a dot of its own, as in p99.9.
  const std::size_t start = path.rfind(".p");
  if (start == std::string::npos) return "mean";
  const std::string percent = path.substr(start + 2);
  if (percent.empty() || percent.find_first_not_of("0123456789.") != std::string::npos) return "mean";
  path.resize(start);
  return percent == "50"                                                              ? "median"
         : percent.ends_with('0') || percent.ends_with('5') || percent.ends_with('9') ? percent + "th percentile"
                                                                                      : "percentile " + percent;
}

// Of a stay, a latency, a wait or a tally, whole or for one label.
std::optional<Outcome> token_outcome(std::string path, const Results& shape) {
  if (path.ends_with(".count")) return std::nullopt;
  const std::string statistic = take_statistic(path);
  std::string label;
  if (const std::size_t by = path.rfind(".by."); by != std::string::npos) {
    label = fmt::format(" ({})", path.substr(by + 4));
    path.resize(by);
  }
  std::string part = path.substr(path.find('.') + 1);
  const auto tally = std::ranges::find(shape.tallies, part, &TallyResult::name);
  if (path.starts_with("tallies.") && tally != shape.tallies.end()) {
    if (tally->is_condition && statistic == "mean") return Outcome{part + label, "", true};
    return Outcome{fmt::format("{}{}: {}", part, label, statistic == "longest" ? "largest" : statistic)};
  }
  if (const std::size_t exit = part.find(".exits."); exit != std::string::npos) part.replace(exit, 7, " by ");
  for (const auto& [figure, words] : {std::pair<std::string_view, std::string_view>{".latency", "time to finish"},
                                      {".stay", "stay"},
                                      {".wait", "wait"}}) {
    if (!part.ends_with(figure)) continue;
    part.resize(part.size() - figure.size());
    return Outcome{fmt::format("{}{}: {} {}", part, label, statistic, words), shape.time_unit};
  }
  return std::nullopt;
}

}  // namespace

Outcome outcome_named(const std::string& path, const Results& shape) {
  const std::string& time_unit = shape.time_unit;
  if (std::ranges::count(shape.formulas, path, &FormulaResult::name) > 0) return {path};
  if (std::optional<Outcome> outcome = token_outcome(path, shape)) return std::move(*outcome);
  if (path == "stopped.share") return {"Share of runs that stop", "", true};
  if (path == "stopped.time") return {"Time until the stop", time_unit};
  std::string part = path.substr(path.find('.') + 1);
  const auto take = [&](std::string_view ending) {
    if (!part.ends_with(ending)) return false;
    part.resize(part.size() - ending.size());
    return true;
  };
  if (const std::size_t share = part.find(".shares."); share != std::string::npos)
    return {part.replace(share, 8, ": share of the time in "), "", true};
  if (const std::size_t exit = part.find(".exits."); exit != std::string::npos) part.replace(exit, 7, " by ");
  if (take(".utilisation")) return {part + ": share of the time busy", "", true};
  if (take(".throughput")) return {part + ": throughput", per_time(time_unit)};
  for (const auto& [figure, words] : {std::pair{".average", "average"},
                                      {".final", "at the end"},
                                      {".max", "peak"},
                                      {".completed", "number finished"},
                                      {".inside", "still inside at the end"},
                                      {".waiting", "still waiting at the end"},
                                      {".lost", "firings lost"},
                                      {".count", "count"},
                                      {".firings", "firings"}}) {
    if (take(figure)) return {fmt::format("{}: {}", part, words)};
  }
  return {part};
}

}  // namespace clepsydra::pictures
