#include "clepsydra/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/parts.hpp"
#include "clepsydra/study/what_if/exact_solver.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/study/what_if/grid.hpp"
#include "clepsydra/study/what_if/highlights.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/study/what_if/sweep_files.hpp"
#include "clepsydra/study/what_if/sweep_part.hpp"

namespace clepsydra {
namespace what_if {
namespace {

// A scenario that is left without values did not finish.
using Scenarios = std::vector<Scenario>;

Scenarios solve_each(const Grid& grid, const RunOptions& options) {
  const Family& family = grid.family();
  Scenarios scenarios(grid.size());
  ThreadPool pool(options, family.settings().threads, static_cast<double>(grid.size()));
  std::vector<std::optional<ExactSolver>> solvers(pool.threads());
  const auto solver_of = [&](std::size_t thread) -> ExactSolver& {
    if (!solvers[thread]) solvers[thread].emplace(family, FluidScenarios::Derivatives::none);
    return *solvers[thread];
  };
  // A few scenarios are better spread over the threads than put in lanes.
  const std::size_t lanes = grid.size() >= 16 * pool.threads() ? solver_of(0).most_together() : 1;
  // Where there are very many, longer turns of solving keep its code and data in the cache.
  const std::size_t together = lanes > 1 && grid.size() >= 2000 * pool.threads() ? 16 * lanes : lanes;
  pool.work((grid.size() + together - 1) / together, 1, [&](std::size_t group, ThreadPool::Thread thread) {
    const std::size_t first = group * together;
    std::vector<Values> values(std::min(together, grid.size() - first));
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = grid[first + i];
    std::vector<Results> results = solver_of(thread.number).solve_together(values);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!grid.formulas().empty())
        results[i].formulas = grid.formulas().results(grid.formulas().sample(values[i], results[i], nullptr), 1);
      scenarios[first + i].result = std::move(results[i]);
      scenarios[first + i].values = std::move(values[i]);
    }
    pool.count_runs(values.size());
  });
  if (scenarios[0].values.empty()) return scenarios;
  const RunOptions unbroken;
  ThreadPool(unbroken, pool.threads(), 0).work(grid.size(), 1, [&](std::size_t index, ThreadPool::Thread) {
    Scenario& scenario = scenarios[index];
    if (!scenario.values.empty()) scenario.change = exact_change(scenario.result, scenarios[0].result);
  });
  return scenarios;
}

// Returns false if Ctrl-C cut that short.
bool run_each(const Grid& grid, const RunOptions& options, std::function<void(std::size_t, PairedTrial&)> finish) {
  const Family& family = grid.family();
  const Settings& settings = family.settings();
  ThreadPool pool(options, settings.threads, static_cast<double>(grid.size()) * static_cast<double>(settings.runs));
  return run_paired(
      {.count = grid.size(),
       .model = [&](std::size_t index) { return family.model_at(grid[index]); },
       .naming = [&](std::size_t index, const std::function<void()>& work) { family.naming(grid[index], work); },
       .finish = std::move(finish),
       .with_sections = !grid.formulas().empty()},
      settings, pool);
}

// Collects the scenarios that are sampled. The first must be entered first.
struct SampledScenarios {
  explicit SampledScenarios(const Grid& of_grid) : grid(of_grid), all(of_grid.size()) {}

  void enter(std::size_t index, const PairedTrial& trial) {
    Scenario& scenario = all[index];
    scenario.result = trial.results();
    scenario.change = trial.change(scenario.result, all[0].result);
    scenario.values = grid[index];
    if (!trial.sections) return;
    const ShownFormulas::Sample sample = grid.formulas().sample(scenario.values, scenario.result, &*trial.sections);
    if (index == 0) first_sample = sample;
    const auto runs = static_cast<double>(scenario.result.runs);
    scenario.result.formulas = grid.formulas().results(sample, runs);
    scenario.change.formulas = grid.formulas().results(sample, runs, &first_sample);
  }

  const Grid& grid;
  Scenarios all;
  ShownFormulas::Sample first_sample;
};

Sweep conclude(const Grid& grid, const SweepOptions& options, Scenarios scenarios,
               const std::vector<std::string>& warnings) {
  if (scenarios[0].values.empty()) throw RunError("interrupted before the first scenario had finished.");
  std::erase_if(scenarios, [](const Scenario& scenario) { return scenario.values.empty(); });
  Sweep found{.vary = options.vary, .scenarios = std::move(scenarios)};
  found.shown = options.results.empty() ? main_results(found.scenarios) : options.results;
  for (const Scenario& scenario : found.scenarios) found.seconds += scenario.result.seconds;
  found.interrupted = found.scenarios.size() < grid.size();
  for (const auto& more : {pairing_warnings(grid.family().settings()), warnings,
                           gathered_warnings(grid.family().names(), found.scenarios)})
    found.warnings.insert(found.warnings.end(), more.begin(), more.end());
  if (found.interrupted) {
    found.warnings.push_back(fmt::format("interrupted: these are the {} of {} scenarios that had finished.",
                                         found.scenarios.size(), grid.size()));
  }
  if (!options.run.out.empty()) write_sweep_files(options.run.out, found, options.results);
  return found;
}

}  // namespace
}  // namespace what_if

Sweep sweep(const Model& model, const SweepOptions& options) {
  using namespace what_if;
  const Grid grid(model, options);
  if (!options.run.out.empty()) check_sweep_folder(options.run.out, !grid.family().settings().grid.empty());
  if (grid.family().is_exact()) return conclude(grid, options, solve_each(grid, options.run), grid.family().warnings());
  SampledScenarios scenarios(grid);
  run_each(grid, options.run, [&](std::size_t index, const PairedTrial& trial) { scenarios.enter(index, trial); });
  return conclude(grid, options, std::move(scenarios.all), grid.family().warnings());
}

std::vector<SweepOptions> split_sweep(const Model& model, const SweepOptions& options, std::size_t parts) {
  const what_if::Grid grid(model, options);
  std::vector<SweepOptions> split;
  if (grid.family().is_exact()) return split;
  for (RunOptions& runs : split_runs(grid.family().model_at(grid[0]), options.run, parts)) {
    runs.out.clear();
    split.push_back(
        {.run = std::move(runs), .vary = options.vary, .results = options.results, .listed = options.listed});
  }
  return split;
}

std::string sweep_part(const Model& model, const SweepOptions& options) {
  using namespace what_if;
  if (!options.run.out.empty()) throw ModelError("a part of a sweep is returned, and takes no `out`.");
  const Grid grid(model, options);
  if (grid.family().is_exact())
    throw ModelError("each scenario has one exact answer here, so this sweep has no parts.");
  SweepPart part(model, options, grid.size(), grid.family().warnings());
  if (!run_each(grid, options.run, [&](std::size_t index, PairedTrial& trial) { part.keep(index, trial); }))
    throw RunError("interrupted before this part of the sweep had finished.");
  return part.bytes();
}

Sweep merge_sweep_parts(const Model& model, const SweepOptions& options, std::span<const std::string> parts) {
  using namespace what_if;
  const SweepMerger merger(model, options, parts);
  const SweepOptions as_run{
      .run = merger.options(), .vary = options.vary, .results = options.results, .listed = options.listed};
  const Grid grid(model, as_run);
  SampledScenarios scenarios(grid);
  for (std::size_t index = 0; index < grid.size(); ++index) {
    PairedTrial trial(grid.family().model_at(grid[index]), grid.family().settings(), !grid.formulas().empty());
    merger.fill(index, trial);
    scenarios.enter(index, trial);
  }
  return conclude(grid, options, std::move(scenarios.all), merger.warnings());
}

}  // namespace clepsydra
