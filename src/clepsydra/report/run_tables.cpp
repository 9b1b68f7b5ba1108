#include "clepsydra/report/run_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "clepsydra/expr/operation.hpp"
#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/folding.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/report/token_tables.hpp"
#include "clepsydra/results/result_dates.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

using Row = std::vector<std::string>;

// `describe` gives the row of one part, and `fold` that of a large family.
template <class Part, class Describe, class Fold>
Rows table_of(Row headings, const std::vector<Part>& parts, std::size_t most_rows, Describe describe, Fold fold) {
  std::vector<Row> rows{std::move(headings)};
  for (const PartGroup& group : groups_of(parts)) {
    if (rows.size() > most_rows) {
      rows.emplace_back();
    } else {
      rows.push_back(group.is_folded() ? fold(group) : describe(parts[group.first]));
    }
  }
  return rows;
}

std::string footing(const Results& results) {
  std::string text;
  if (has_intervals(results))
    text =
        results.runs > 1 ? "± is the 95% interval of the mean over runs. " : "± is a 95% interval from batch means. ";
  if (results.states) text += fmt::format("{} states. ", rounded(static_cast<double>(*results.states)));
  if (results.residual) text += fmt::format("Residual {:.2g}. ", *results.residual);
  if (results.events > 0) text += fmt::format("{} firings in ", rounded(static_cast<double>(results.events)));
  return text + fmt::format("{} s of CPU time ({}).\n", rounded(results.seconds, 2), results.engine);
}

Row level_row(const LevelResult& level) {
  const Durations stay = level.stay.value_or(Durations());
  return {level.name,          with_interval(level.final), with_interval(level.average), with_interval(level.max),
          with_interval(stay), rounded(stay.p95, 3)};
}

Row folded_level_row(const PartGroup& group, std::span<const LevelResult> members, const LevelResult* total) {
  Row row{group.title()};
  for (const auto figure : {&LevelResult::final, &LevelResult::average, &LevelResult::max})
    row.push_back(total != nullptr ? with_interval(total->*figure) : means_of(members, figure).range_text());
  const auto stay = [](const LevelResult& member) { return member.stay ? Estimate(*member.stay) : Estimate(); };
  const auto tail = [](const LevelResult& member) { return Estimate{member.stay ? member.stay->p95 : absent}; };
  row.push_back(means_of(members, stay).range_text());
  row.push_back(means_of(members, tail).range_text());
  return row;
}

Rows levels_table(const char* kind, const std::vector<LevelResult>& levels, const Results& results,
                  std::size_t most_rows) {
  const auto fold = [&](const PartGroup& group) {
    return folded_level_row(group, group.of(levels), &levels == &results.places ? total_of(results, group) : nullptr);
  };
  return table_of({kind, "final", "average", "max", "mean stay", "95% stay under"}, levels, most_rows, level_row, fold);
}

Rows resources_table(const Results& results, std::size_t most_rows) {
  const auto describe = [](const ResourceResult& resource) {
    return Row{resource.name, as_percent(resource.utilisation)};
  };
  const auto fold = [&](const PartGroup& group) {
    return Row{group.title(), means_of(group.of(results.resources), &ResourceResult::utilisation).percent_text()};
  };
  return table_of({"resource", "utilisation"}, results.resources, most_rows, describe, fold);
}

Rows transitions_table(const Results& results, std::size_t most_rows) {
  std::unordered_set<std::string_view> servers;
  for (const Bottleneck& server : results.bottlenecks) servers.insert(server.name);
  // A source is always busy, which would read as a bottleneck.
  const auto load = [&](const TransitionResult& transition) {
    return servers.contains(transition.name) ? transition.utilisation : Estimate();
  };
  const auto lost = [](const TransitionResult& transition) { return transition.lost.value_or(Estimate()); };
  const auto describe = [&](const TransitionResult& transition) {
    return Row{transition.name, with_interval(transition.firings), with_interval(transition.throughput),
               as_percent(load(transition)), with_interval(lost(transition))};
  };
  const auto fold = [&](const PartGroup& group) {
    const std::span<const TransitionResult> members = group.of(results.transitions);
    return Row{group.title(), means_of(members, &TransitionResult::firings).sum_text(),
               means_of(members, &TransitionResult::throughput).sum_text(), means_of(members, load).percent_text(),
               means_of(members, lost).sum_text()};
  };
  const char* losses = std::isfinite(results.until) ? "lost" : "rate of loss";
  return table_of({"transition", "firings", "throughput", "utilisation", losses}, results.transitions, most_rows,
                  describe, fold);
}

std::string distribution_table(const std::string& heading, const LevelResult& place) {
  std::vector<Row> rows{{heading + place.name, "share of time", "this or fewer"}};
  double so_far = 0;
  for (std::size_t count = 0; count < place.distribution.size(); ++count) {
    so_far += place.distribution[count];
    if (so_far > 0)
      rows.push_back(
          {std::to_string(count), share_in_digits(place.distribution[count], 4), share_in_digits(so_far, 4, infinity)});
  }
  return format_table(rows);
}

std::string trajectory_table(const Results& results) {
  constexpr std::size_t most_columns = 10;
  std::vector<Row> rows{{"mean at t"}};
  for (const double time : results.times)
    rows.push_back(rows.size() <= most_table_rows ? Row{rounded(time, 9)} : Row());
  if (std::optional<ResultDates> dates = ResultDates::of(results)) {
    rows[0].emplace_back("date");
    for (std::size_t i = 0; i < std::min(results.times.size(), most_table_rows); ++i)
      rows[i + 1].push_back(dates->text(results.times[i]));
  }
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

std::string runs_in_words(const Results& results) {
  const bool sampled = is_sampled(results);
  std::string text = sampled ? fmt::format("{} {} run{}", rounded(static_cast<double>(results.runs)), results.method,
                                           results.runs == 1 ? "" : "s")
                             : results.method;
  if (results.rare) text = counted(results.runs, "repetition") + " of splitting";
  text += std::isfinite(results.until) ? fmt::format(" to t = {}", in_time_unit(rounded(results.until, 9), results))
                                       : ", in the long run";
  if (results.warmup > 0) text += fmt::format(", after a warm-up of {}", rounded(results.warmup, 9));
  return sampled ? text + fmt::format(", seed {}", results.seed) : text;
}

std::vector<Rows> figure_tables(const Results& results, std::size_t most_rows) {
  // The total of a folded family stands among the places, and not a second time among the measures.
  std::vector<LevelResult> measures = results.measures;
  for (const PartGroup& group : groups_of(results.places)) {
    if (total_of(results, group) == nullptr) continue;
    std::erase_if(measures, [&](const LevelResult& measure) { return measure.name == group.name; });
  }
  std::vector<Rows> tables = token_tables(results, most_rows);
  tables.push_back(resources_table(results, most_rows));
  tables.push_back(levels_table("place", results.places, results, most_rows));
  tables.push_back(levels_table("link", results.links, results, most_rows));
  tables.push_back(levels_table("measure", measures, results, most_rows));
  tables.push_back(transitions_table(results, most_rows));
  return tables;
}

std::string to_tables(const Results& results) {
  std::string text = printable((results.name.empty() ? "" : results.name + ": ") + runs_in_words(results)) + "\n";
  const auto add = [&](const std::string& section) { text += section.empty() ? "" : "\n" + section; };
  std::string lead;
  for (const Answer& answer : plain_answers(results))
    lead += fmt::format("{:<13}{}\n", answer.question, printable(answer.text));
  add(lead);
  for (const Rows& rows : figure_tables(results, most_table_rows)) add(format_table(rows));
  for (const LevelResult& place : results.places) add(distribution_table("count in ", place));
  for (const LevelResult& measure : results.measures) add(distribution_table("value of ", measure));
  if (!results.times.empty()) add(trajectory_table(with_totals(results)));
  const std::string note = folding_note(results);
  add((note.empty() ? "" : note + "\n") + footing(results));
  return text;
}

}  // namespace clepsydra
