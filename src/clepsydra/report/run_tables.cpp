// What `run` prints.
#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Row = std::vector<std::string>;

template <class Part, class Describe>
std::string table_of(Row headings, const std::vector<Part>& parts, Describe describe) {
  std::vector<Row> rows{std::move(headings)};
  for (const Part& part : parts) rows.push_back(rows.size() <= most_table_rows ? describe(part) : Row());
  return format_table(rows);
}

std::string heading(const Results& results) {
  std::string text = results.name.empty() ? "" : printable(results.name) + ": ";
  const bool sampled = results.method == "stochastic" || results.runs > 1;
  text += sampled ? fmt::format("{} {} run{}", rounded(static_cast<double>(results.runs)), results.method,
                                results.runs == 1 ? "" : "s")
                  : results.method;
  text += std::isfinite(results.until) ? fmt::format(" to t = {}", in_time_unit(rounded(results.until, 9), results))
                                       : ", in the long run";
  if (results.warmup > 0) text += fmt::format(", after a warm-up of {}", rounded(results.warmup, 9));
  return text + (sampled ? fmt::format(", seed {}\n", results.seed) : "\n");
}

std::string footing(const Results& results) {
  std::string text;
  if (results.runs > 1) text = "± is the 95% interval of the mean over runs. ";
  if (results.runs == 1 && results.method == "stochastic") text = "± is a 95% interval from batch means. ";
  if (results.states) text += fmt::format("{} states. ", rounded(static_cast<double>(*results.states)));
  if (results.residual) text += fmt::format("Residual {:.2g}. ", *results.residual);
  if (results.events > 0) text += fmt::format("{} firings in ", rounded(static_cast<double>(results.events)));
  return text + fmt::format("{} s of CPU time ({}).\n", rounded(results.seconds, 2), results.engine);
}

std::string levels_table(const char* kind, const std::vector<LevelResult>& levels) {
  return table_of(
      {kind, "final", "average", "max", "mean stay", "95% stay under"}, levels, [](const LevelResult& level) {
        const Durations stay = level.stay.value_or(Durations());
        return Row{
            level.name,          with_interval(level.final), with_interval(level.average), with_interval(level.max),
            with_interval(stay), rounded(stay.p95, 3)};
      });
}

std::string distribution_table(const LevelResult& place) {
  std::vector<Row> rows{{"count in " + place.name, "share of time", "this or fewer"}};
  double so_far = 0;
  for (std::size_t count = 0; count < place.distribution.size(); ++count) {
    so_far += place.distribution[count];
    if (so_far > 0)
      rows.push_back(
          {std::to_string(count), fmt::format("{:.4f}", place.distribution[count]), fmt::format("{:.4f}", so_far)});
  }
  return format_table(rows);
}

std::string trajectory_table(const Results& results) {
  constexpr std::size_t most_columns = 10;
  std::vector<Row> rows{{"mean at t"}};
  for (const double time : results.times)
    rows.push_back(rows.size() <= most_table_rows ? Row{rounded(time, 9)} : Row());
  std::size_t levels = 0;
  for (const auto* group : {&results.places, &results.links, &results.measures}) {
    for (const LevelResult& level : *group) {
      if (++levels > most_columns) continue;
      rows[0].push_back(level.name);
      for (std::size_t i = 0; i < std::min(level.mean.size(), most_table_rows); ++i)
        rows[i + 1].push_back(rounded(level.mean[i]));
    }
  }
  const bool cut = levels > most_columns && rows.size() > 1;
  return format_table(rows) +
         (cut ? fmt::format("... and {} more columns; --out writes them all\n", levels - most_columns) : "");
}

}  // namespace

std::string to_tables(const Results& results) {
  std::string text = heading(results);
  const auto add = [&](const std::string& section) { text += section.empty() ? "" : "\n" + section; };
  std::string lead;
  for (const Answer& answer : plain_answers(results))
    lead += fmt::format("{:<13}{}\n", answer.question, printable(answer.text));
  add(lead);
  add(table_of({"type", "completed", "inside at end", "mean latency", "p50", "p90", "p95", "p99", "max"}, results.types,
               [](const TypeResult& type) {
                 const Durations& latency = type.latency;
                 return Row{type.name,
                            with_interval(type.completed),
                            with_interval(type.inside),
                            with_interval(latency),
                            rounded(latency.p50, 3),
                            rounded(latency.p90, 3),
                            rounded(latency.p95, 3),
                            rounded(latency.p99, 3),
                            rounded(latency.max)};
               }));
  add(table_of({"resource", "utilisation"}, results.resources, [](const ResourceResult& resource) {
    return Row{resource.name, as_percent(resource.utilisation)};
  }));
  add(levels_table("place", results.places));
  add(levels_table("link", results.links));
  add(levels_table("measure", results.measures));
  add(table_of({"transition", "firings", "throughput", "utilisation"}, results.transitions,
               [](const TransitionResult& transition) {
                 return Row{transition.name, with_interval(transition.firings), with_interval(transition.throughput),
                            as_percent(transition.utilisation)};
               }));
  for (const LevelResult& place : results.places) add(distribution_table(place));
  add(trajectory_table(results));
  add(footing(results));
  return text;
}

}  // namespace clepsydra
