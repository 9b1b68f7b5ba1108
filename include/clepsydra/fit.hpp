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
  std::string scale;  // of the search: "log" or "lin". By default it is "log" where the value cannot be negative.
};

struct FitOptions {
  std::vector<Unknown> free;
  std::optional<std::uint64_t> starts;  // of the search; 12, or fewer for a very long stream
  std::string weights;                  // of counts: "equal" (default), "column", "poisson", "relative" or "log"
  // A place, a measure, a parameter or "time", and the heading of the column that holds it.
  std::vector<std::pair<std::string, std::string>> columns;
  TableFormat format;
  // Its seed, solver, tolerances, threads and interrupt are used. `until` and `runs` say how long, and how many times,
  // a stream was watched.
  RunOptions run;

  // What is fitted separately for each label in a column of counts, and that column's heading. An empty heading stands
  // for the runs. A name that `free` lacks is fitted with no bounds.
  std::vector<std::pair<std::string, std::string>> each;
  // "profile", "curvature" or "none". By default they are profiles, unless a PEtab problem is too large for that.
  std::string intervals;
  // Of a PEtab problem: these take the place of those in its parameter table.
  std::vector<std::pair<std::string, double>> nominal_values;
};

struct FittedParameter {
  std::string name;
  double value = absent;
  std::array<double, 2> ci95{absent, absent};  // an end that the data leave open is the bound, which may be infinite
  double start = absent;
  bool at_bound = false;
  bool identified = true;  // false when other values fit exactly as well
  std::string group;       // the label that it was fitted for, under FitOptions::each; the name ends in it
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
  std::string method;  // "least-squares", "likelihood" or "petab"
  std::vector<FittedParameter> parameters;
  std::vector<std::vector<double>> correlations;     // between the estimates; absent where there is none
  std::vector<std::vector<std::string>> confounded;  // sets of parameters that the data cannot tell apart
  double rmse = absent;                              // of counts and of a PEtab problem
  double log_likelihood = absent;                    // of a stream: the part that depends on the free parameters
  std::uint64_t observations = 0;                    // cells, or firings
  std::uint64_t censored = 0;                        // fitted delays that were cut short
  std::uint64_t starts = 0, starts_at_best = 0, seed = 1;
  double until = absent, seconds = 0;
  std::vector<FittedSeries> series;
  std::vector<double> course_times;
  std::vector<std::string> warnings;

  Model model;  // with the fitted values, except those that differ between experiments

  std::string intervals;  // how they were found, in the words of FitOptions::intervals

  // The rest is of a PEtab problem, whose `log_likelihood` is the whole of it. The tables are tab-separated text.
  double chi2 = absent;
  double log_posterior = absent;  // where it has priors
  std::string parameter_table;    // with the fitted values as its nominal ones
  std::string simulation_table;
};

// The table holds counts over time, or a `transition_firing` stream; its headings tell which. Throws ModelError or
// RunError.
Fit fit(const Model& model, const std::filesystem::path& data, const FitOptions& options);

// Fits the PEtab problem of this YAML file (docs/petab.md). With `starts` of 0 it only evaluates the nominal values. If
// `free` is given, it takes the place of the column `estimate`.
Fit fit(const std::filesystem::path& problem, const FitOptions& options = {});

// As save_model(found.model, path), but a TOML file keeps its comments and layout.
std::vector<std::string> save_fitted_model(const Fit& found, const std::filesystem::path& path);

std::string to_json(const Fit& found);
std::string to_tables(const Fit& found);

}  // namespace clepsydra
