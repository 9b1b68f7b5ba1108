// What-if over a grid of values. The names are those of `sweep --json` (docs/what-if.md).
#pragma once

#include <span>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// A parameter, a resource or a place's initial count, and the values to try.
struct Varied {
  std::string name;
  std::vector<double> values;
};

struct SweepOptions {
  RunOptions run;            // `out` is a folder for sweep.csv; `precision` is refused
  std::vector<Varied> vary;  // every combination is a scenario, and the last name changes fastest
  // For the table and the CSV file. Each is named as for Results::at, or is a quantile such as "job.latency.p95", or a
  // formula of those and of parameters.
  std::vector<std::string> results;
  bool steady = false;  // solve for the long run, as steady() does
  bool listed = false;  // scenario i takes value i of each name, in place of every combination
};

struct Scenario {
  std::vector<double> values;  // one for each of Sweep::vary
  Results result;
  Results change;  // this scenario minus the first, run by run
};

struct Sweep {
  std::vector<Varied> vary;
  std::vector<Scenario> scenarios;
  std::vector<std::string> shown;  // the results in the table: those asked for, or else the main ones that change
  double seconds = 0;              // of CPU time, in all scenarios
  bool interrupted = false;        // then only the scenarios that had finished are here
  std::vector<std::string> warnings;
};

// Run i has the same random numbers in every scenario. Throws ModelError or RunError, which names the scenario.
Sweep sweep(const Model& model, const SweepOptions& options);

// One sweep, split by run number over machines as a batch is in parts.hpp. The merged answer is one machine's.

// The options of at most `parts` sweeps that together make this one. Empty when each scenario has one exact answer.
std::vector<SweepOptions> split_sweep(const Model& model, const SweepOptions& options, std::size_t parts);
// The sums over the runs of every scenario, and over their differences from the first, as bytes.
std::string sweep_part(const Model& model, const SweepOptions& options);
// In any order. Of the options it reads `vary`, `listed`, `results` and `run.out`. Throws ModelError when runs overlap,
// or the models, values or options differ.
Sweep merge_sweep_parts(const Model& model, const SweepOptions& options, std::span<const std::string> parts);

std::string to_json(const Sweep& found);
std::string to_tables(const Sweep& found);

}  // namespace clepsydra
