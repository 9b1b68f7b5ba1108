// The parameters of a model, estimated from data. The names are those of `fit --json` (docs/fit.md).
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clepsydra/run.hpp"
#include "clepsydra/table_format.hpp"

namespace clepsydra {

// A parameter, a resource or a place's initial count. The search starts from the model's value. Unless `low` is given,
// a value that is not negative stays so.
struct Unknown {
  std::string name;
  std::optional<double> low, high;
};

struct FitOptions {
  std::vector<Unknown> free;
  std::optional<std::uint64_t> starts;  // of the search; 12, or fewer for a very long stream
  std::string weights;                  // of counts: "equal" (default), "column", "poisson" or "relative"
  // A place, a measure or "time", and the heading of the column that holds it.
  std::vector<std::pair<std::string, std::string>> columns;
  TableFormat format;
  // Its seed, solver, tolerances, threads and interrupt are used. `until` and `runs` say how long, and how many times,
  // a stream was watched.
  RunOptions run;
};

struct FittedParameter {
  std::string name;
  double value = absent;
  std::array<double, 2> ci95{absent, absent};  // an end that the data leave open is the bound, which may be infinite
  double start = absent;
  bool at_bound = false;
  bool identified = true;  // false when other values fit exactly as well
};

// The data beside the fitted model. Of counts: an observed place or measure, and the fluid's course. Of a stream: a
// transition's firings so far in the mean run, and the same from simulation.
struct FittedSeries {
  std::string name;
  std::vector<double> times, observed, fitted;  // at each observation, in order of time
  std::vector<double> course;                   // at each of Fit::course_times
  double rmse = absent;
};

struct Fit {
  std::string name, time_unit;
  std::string method;  // "least-squares" or "likelihood"
  std::vector<FittedParameter> parameters;
  std::vector<std::vector<double>> correlations;     // between the estimates; absent where there is none
  std::vector<std::vector<std::string>> confounded;  // sets of parameters that the data cannot tell apart
  double rmse = absent;                              // of counts
  double log_likelihood = absent;                    // of a stream: the part that depends on the free parameters
  std::uint64_t observations = 0;                    // cells, or firings
  std::uint64_t censored = 0;                        // fitted delays that were cut short
  std::uint64_t starts = 0, starts_at_best = 0, seed = 1;
  double until = absent, seconds = 0;
  std::vector<FittedSeries> series;
  std::vector<double> course_times;
  std::vector<std::string> warnings;

  Model model;  // with the fitted values
};

// The table holds counts over time, or a `transition_firing` stream; its headings tell which. Throws ModelError or
// RunError.
Fit fit(const Model& model, const std::filesystem::path& data, const FitOptions& options);

// As save_model(found.model, path), but a TOML file keeps its comments and layout.
std::vector<std::string> save_fitted_model(const Fit& found, const std::filesystem::path& path);

std::string to_json(const Fit& found);
std::string to_tables(const Fit& found);

}  // namespace clepsydra
