#include "clepsydra/results/result_files.hpp"

#include "clepsydra/results/graphml.hpp"
#include "clepsydra/results/headings.hpp"
#include "clepsydra/results/result_dates.hpp"

namespace clepsydra {
namespace {

void write_trajectory(const StagedPath& target, const Results& results) {
  std::vector<const LevelResult*> levels;
  for (const auto* group : {&results.places, &results.links, &results.measures}) {
    for (const LevelResult& level : *group) levels.push_back(&level);
  }
  std::vector<std::string> names;
  names.reserve(levels.size());
  for (const LevelResult* level : levels) names.push_back(level->name);
  std::optional<ResultDates> dates = ResultDates::of(results);
  std::vector<Heading> headings;
  for (const std::string& heading : trajectory_headings(names)) headings.push_back({heading});
  if (dates) headings.push_back({"date", "time.date"});
  CsvWriter file(target);
  for (const std::string& heading : distinct_headings(headings)) file.cell(heading);
  file.end_row();
  for (std::size_t i = 0; i < results.times.size(); ++i) {
    file.cell(results.times[i]);
    for (const LevelResult* level : levels) file.cell(level->mean[i]);
    for (const LevelResult* level : levels) file.cell(level->sd[i]);
    if (dates) file.cell(dates->iso_text(results.times[i]));
    file.end_row();
  }
  file.commit();
}

}  // namespace

std::vector<std::string> trajectory_headings(std::span<const std::string> levels) {
  std::vector<Heading> headings{{"time"}};
  for (const std::string& name : levels) headings.push_back({name, name + ".mean"});
  for (const std::string& name : levels) headings.push_back({name + ".sd"});
  return distinct_headings(headings);
}

RunColumns run_columns(const Net& net, const Columns& columns) {
  RunColumns table;
  std::vector<Heading> headings{{"run"}};
  const auto add_column = [&](const Heading& heading, std::size_t column) {
    headings.push_back(heading);
    table.columns.push_back(column);
  };
  for (std::size_t i = 0; i < columns.final.size; ++i)
    add_column({level_name(net, i), level_name(net, i) + ".final"}, columns.final[i]);
  for (const auto& [range, suffix] : {std::pair{columns.average, ".average"}, {columns.max, ".max"}}) {
    for (std::size_t i = 0; i < range.size; ++i) add_column({level_name(net, i) + suffix}, range[i]);
  }
  for (std::size_t i = 0; i < columns.stay.size; ++i) {
    if (net.places[i].type != no_type) add_column({net.places[i].name + ".stay"}, columns.stay[i]);
  }
  for (std::size_t i = 0; i < net.transitions.size(); ++i) {
    add_column({net.transitions[i].name + ".firings"}, columns.firings[i]);
    if (net.transitions[i].has_finite_servers())
      add_column({net.transitions[i].name + ".utilisation"}, columns.utilisation[i]);
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    const std::string usual = net.resources[i].name + ".utilisation";
    add_column({usual, "resources." + usual}, columns.resource_utilisation[i]);
  }
  for (std::size_t i = 0; i < net.types.size(); ++i) {
    add_column({net.types[i].name + ".completed"}, columns.completed[i]);
    add_column({net.types[i].name + ".latency"}, columns.latency[i]);
    add_column({net.types[i].name + ".inside"}, columns.inside[i]);
  }
  for (std::size_t i = 0; i < columns.lost.size; ++i)
    add_column({net.transitions[columns.losers[i]].name + ".lost"}, columns.lost[i]);
  for (std::size_t i = 0; i < columns.series_mean.size; ++i) {
    const Series& series = columns.layout.series()[i];
    if (series.kind != Series::Kind::tally || series.label) continue;
    add_column({series.path(net)}, columns.series_mean[i]);
    add_column({series.path(net) + ".count"}, columns.series_count[i]);
  }
  if (net.stop) add_column({"stopped.time"}, columns.stop_time);
  table.headings = distinct_headings(headings);
  return table;
}

ResultFiles::ResultFiles(const std::filesystem::path& folder, const Net& net, const Columns& columns,
                         bool has_trajectory)
    : net_(net), folder_(folder), runs_(folder_.stage(std::string(runs_file))) {
  folder_.require_free("results.json");
  folder_.require_free(std::string(sums_file));
  if (has_trajectory) folder_.require_free("trajectory.csv");
  RunColumns table = run_columns(net, columns);
  for (const std::string& heading : table.headings) runs_.cell(heading);
  runs_.end_row();
  written_columns_ = std::move(table.columns);
}

void ResultFiles::add(const RunRecord& record) {
  if (record.graph) write_graphml(folder_.stage("graph.graphml"), net_, *record.graph);
  runs_.cell(record.run);
  for (const std::size_t column : written_columns_) runs_.cell(record.row[column]);
  runs_.end_row();
}

void ResultFiles::add(std::uint64_t run, std::span<const double> figures) {
  runs_.cell(run);
  for (const double figure : figures) runs_.cell(figure);
  runs_.end_row();
}

void ResultFiles::commit(Results& results, const std::string& sums) {
  runs_.commit();
  if (!results.times.empty()) write_trajectory(folder_.stage("trajectory.csv"), results);
  if (!sums.empty()) write_file(folder_.stage(std::string(sums_file)), sums);
  write_file(folder_.stage("results.json"), to_json(results) + "\n");
  folder_.commit(results.warnings);
}

}  // namespace clepsydra
