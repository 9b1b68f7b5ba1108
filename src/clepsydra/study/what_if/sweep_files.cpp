#include "clepsydra/study/what_if/sweep_files.hpp"

#include <numeric>

#include "clepsydra/results/headings.hpp"
#include "clepsydra/results/output_folder.hpp"
#include "clepsydra/results/result_dates.hpp"
#include "clepsydra/results/sampling.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/text/csv_writer.hpp"

namespace clepsydra {
namespace {

void write_headings(CsvWriter& file, std::span<const Heading> headings) {
  for (const std::string& heading : distinct_headings(headings)) file.cell(heading);
  file.end_row();
}

void write_table(const StagedPath& target, const Sweep& found, std::span<const std::string> results) {
  const Results shape = what_if::shape_of_all(found.scenarios);
  const std::vector<std::string> paths = what_if::figure_paths(shape);
  std::vector<std::size_t> chosen(results.empty() ? paths.size() : 0);
  std::iota(chosen.begin(), chosen.end(), 0);
  for (const std::string& name : results) chosen.push_back(what_if::figure_named(shape, name));
  const bool has_intervals = is_sampled(shape);

  std::vector<Heading> headings;
  headings.reserve(found.vary.size());
  for (const Varied& varied : found.vary) headings.push_back({varied.name});
  for (const std::size_t figure : chosen) {
    for (const std::string& heading : {paths[figure], paths[figure] + ".change"}) {
      headings.push_back({heading});
      if (has_intervals) headings.insert(headings.end(), {{heading + ".low"}, {heading + ".high"}});
    }
  }
  CsvWriter file(target);
  write_headings(file, headings);
  for (const Scenario& scenario : found.scenarios) {
    for (const double value : scenario.values) file.cell(value);
    const std::vector<Estimate> own = what_if::figures_of(scenario.result, shape),
                                change = what_if::figures_of(scenario.change, shape);
    for (const std::size_t figure : chosen) {
      for (const Estimate* estimate : {&own[figure], &change[figure]}) {
        file.cell(estimate->mean);
        if (has_intervals) file.cell(estimate->ci95[0]), file.cell(estimate->ci95[1]);
      }
    }
    file.end_row();
  }
  file.commit();
}

void write_trajectories(const StagedPath& target, const Sweep& found) {
  const auto for_each_level = [](const Results& results, const auto& visit) {
    for (const auto* group : {&results.places, &results.links, &results.measures}) {
      for (const LevelResult& level : *group) visit(level);
    }
  };
  const Results shape = what_if::shape_of_all(found.scenarios);
  std::vector<Heading> headings;
  headings.reserve(found.vary.size());
  // The column of times keeps its heading even beside a parameter of that name.
  for (const Varied& varied : found.vary) headings.push_back({varied.name == "time" ? "time.value" : varied.name});
  headings.push_back({"time"});
  for (const char* suffix : {".mean", ".change"})
    for_each_level(shape, [&](const LevelResult& level) { headings.push_back({level.name + suffix}); });
  std::optional<ResultDates> dates = ResultDates::of(found.scenarios[0].result);
  if (dates) headings.push_back({"date", "time.date"});
  CsvWriter file(target);
  write_headings(file, headings);
  for (const Scenario& scenario : found.scenarios) {
    const Results own = what_if::in_shape(scenario.result, shape);
    const Results change = what_if::in_shape(scenario.change, shape);
    for (std::size_t i = 0; i < shape.times.size(); ++i) {
      for (const double value : scenario.values) file.cell(value);
      file.cell(shape.times[i]);
      for (const Results* results : {&own, &change})
        for_each_level(*results, [&](const LevelResult& level) { file.cell(level.mean[i]); });
      if (dates) file.cell(dates->iso_text(shape.times[i]));
      file.end_row();
    }
  }
  file.commit();
}

}  // namespace

void check_sweep_folder(const std::filesystem::path& path, bool has_trajectories) {
  const OutputFolder folder(path);
  folder.require_free("sweep.csv");
  if (has_trajectories) folder.require_free("trajectory.csv");
}

void write_sweep_files(const std::filesystem::path& path, Sweep& found, std::span<const std::string> results) {
  OutputFolder folder(path);
  write_table(folder.stage("sweep.csv"), found, results);
  if (!found.scenarios[0].result.times.empty()) write_trajectories(folder.stage("trajectory.csv"), found);
  folder.commit(found.warnings);
}

}  // namespace clepsydra
