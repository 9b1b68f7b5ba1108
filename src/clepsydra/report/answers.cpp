#include "clepsydra/report/answers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/report/table.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_named = 4;

void add(std::vector<Answer>& answers, const char* question, const std::vector<std::string>& texts) {
  for (std::size_t i = 0; i < std::min(texts.size(), most_named); ++i)
    answers.push_back({i == 0 ? question : "", texts[i]});
}

void add_flow_answers(const Results& results, std::vector<Answer>& answers) {
  std::vector<std::string> throughputs, latencies;
  const std::string unit = results.time_unit.empty() ? "unit of time" : results.time_unit;
  for (const TypeResult& type : results.types) {
    if (!(type.throughput.mean > 0)) continue;
    const std::string left =
        type.inside.mean > 0 ? fmt::format("; {} still inside at the end", rounded(type.inside.mean, 3)) : "";
    throughputs.push_back(
        fmt::format("{}: {} finish per {}{}.", type.name, with_interval(type.throughput), unit, left));
    const std::string tail =
        std::isnan(type.latency.p95)
            ? ""
            : fmt::format("; 95% take at most {}", in_time_unit(rounded(type.latency.p95, 3), results));
    latencies.push_back(fmt::format("{}: {} from start to finish on average{}.", type.name,
                                    in_time_unit(with_interval(type.latency), results), tail));
  }
  // In a closed loop nothing finishes, and the busiest server sets the pace.
  if (throughputs.empty() && !results.types.empty() && !results.bottlenecks.empty()) {
    const auto busiest = std::ranges::find(results.transitions, results.bottlenecks[0].name, &TransitionResult::name);
    if (busiest != results.transitions.end())
      throughputs.push_back(
          fmt::format("{}: {} firings per {}.", busiest->name, with_interval(busiest->throughput), unit));
  }
  add(answers, "Throughput", throughputs);
  add(answers, "Latency", latencies);
}

void add_load_answers(const Results& results, std::vector<Answer>& answers) {
  const std::vector<Bottleneck>& ranked = results.bottlenecks;
  if (ranked.empty()) return;
  std::vector<std::string> loads;
  for (std::size_t i = 0; i < std::min(ranked.size(), most_named); ++i) {
    loads.push_back(fmt::format("{}: busy {:.0f}% of the time.", ranked[i].name, 100 * ranked[i].utilisation.mean));
  }
  add(answers, "Utilisation", loads);
  const bool close = ranked.size() > 1 && ranked[1].utilisation.ci95[1] >= ranked[0].utilisation.ci95[0];
  answers.push_back(
      {"Bottleneck", close ? fmt::format("{}, or {}, which is about as busy.", ranked[0].name, ranked[1].name)
                           : ranked[0].name + "."});
}

}  // namespace

std::string in_time_unit(const std::string& number, const Results& results) {
  return results.time_unit.empty() ? number : fmt::format("{} {}", number, results.time_unit);
}

std::vector<Answer> plain_answers(const Results& results) {
  std::vector<Answer> answers;
  add_flow_answers(results, answers);
  if (!results.types.empty() || !results.resources.empty()) add_load_answers(results, answers);
  if (const auto& stopped = results.stopped) {
    const std::string when = in_time_unit(with_interval(stopped->time), results);
    answers.push_back(
        {"Stopped", stopped->time.exists()
                        ? fmt::format("{} of runs, on average at t = {}. Averages include the still time after that.",
                                      as_percent(stopped->share), when)
                        : "never."});
  }
  return answers;
}

}  // namespace clepsydra
