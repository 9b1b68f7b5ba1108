// What a batch of runs found. The names are those of `run --json` (docs/commands.md).
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra {

// A value that does not exist is NaN here, and null in JSON.
inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();

struct Estimate {
  double mean = absent;
  double sd = absent;  // between runs
  std::array<double, 2> ci95{absent, absent};

  // Of a method with no sampling error.
  static Estimate exactly(double value) { return {value, 0, {value, value}}; }
  bool exists() const { return !std::isnan(mean); }
  double half_width() const { return (ci95[1] - ci95[0]) / 2; }
};

struct Quantile {
  double percent = absent;
  double value = absent;
};

// The mean and the quantiles of a duration or a tally, over all tokens of all runs.
struct Durations : Estimate {
  double p50 = absent, p90 = absent, p95 = absent, p99 = absent, max = absent;
  // For charts; both are empty when no duration was seen.
  std::vector<double> percentiles;               // the 0th to the 100th
  std::vector<std::array<double, 2>> histogram;  // upper edge and share, of equal bins from 0 to about p99

  std::vector<Quantile> quantiles;  // those that the model's [run] table asks for
  Estimate count;                   // of the values in a run; a whole stay or latency has none
  std::vector<Durations> by;        // the same for each label
  std::string label;                // of one of those
};

// Of a place, a link or a measure.
struct LevelResult {
  std::string name;
  Estimate final, average, max;
  std::optional<Durations> stay;     // typed places
  std::vector<double> distribution;  // the share of time at count 0, 1, 2, ...
  std::vector<double> mean, sd;      // at each of Results::times
};

struct TransitionResult {
  std::string name;
  Estimate firings, throughput, utilisation;
  std::optional<Durations> wait;  // of an action with a typed input
  Estimate waiting;               // the tokens that still wait for it at the end
  std::optional<Estimate> lost;   // with when_full = "lose"
};

struct ResourceResult {
  std::string name;
  Estimate utilisation;
};

// Of the tokens of a type that left by one transition.
struct ExitResult {
  std::string name;
  Estimate completed, throughput;
  Durations latency;
};

// The share of their time that the tokens of a type spend in a place, or in the hands of an action.
struct ShareResult {
  std::string name;
  Estimate share;
};

struct TallyResult {
  std::string name;
  Durations value;
  bool is_condition = false;  // so its mean is the share of the firings at which it held
};

struct TypeResult {
  std::string name;
  Estimate completed, throughput;
  Estimate inside;  // still there at the end
  Durations latency;
  std::vector<ExitResult> exits;
  std::vector<ShareResult> shares;  // when its tokens are never made or destroyed
};

// Of a formula of other results, which `of` has asked for.
struct FormulaResult {
  std::string name;  // the formula
  Estimate value;
};

struct Bottleneck {
  std::string name;
  Estimate utilisation;
};

struct Stopped {
  Estimate share, time;
};

// The chance that a condition comes to hold, by multilevel splitting.
struct RareResult {
  // A run whose importance rises to the threshold goes on as this many copies.
  struct Level {
    double threshold = 0;
    std::uint64_t copies = 1;
  };

  std::string condition;
  std::string importance;  // empty when it was derived
  Estimate chance;         // its `sd` is between repetitions
  std::vector<Level> levels;
  std::uint64_t starts = 0;  // the runs from time 0 in each repetition
  std::uint64_t hits = 0;    // the copies that met the condition, in all repetitions
};

// The table of runs.csv.
struct RunTable {
  std::vector<std::string> headings;
  std::vector<double> values;  // row by row
};

struct Results {
  std::string name, time_unit;
  std::string method, engine;
  std::uint64_t runs = 0, first_run = 0, seed = 1;
  double until = absent, warmup = 0;
  std::uint64_t events = 0;
  double seconds = 0;
  bool interrupted = false;
  std::optional<std::uint64_t> states;  // these two are of a Markov solution
  std::optional<double> residual;

  std::vector<LevelResult> places, measures, links;
  std::vector<TransitionResult> transitions;
  std::vector<ResourceResult> resources;
  std::vector<TypeResult> types;
  std::vector<Bottleneck> bottlenecks;  // busiest first
  std::optional<Stopped> stopped;
  std::vector<double> times;  // the recording grid
  std::vector<std::string> warnings;
  RunTable run_table;  // with RunOptions::keep_runs
  std::vector<TallyResult> tallies;
  std::vector<FormulaResult> formulas;
  std::string start_date, time_zone;
  std::optional<RareResult> rare;

  // By its path in the JSON, such as "places.queue.average", or by a bare name: the average of a place, link or
  // measure, the throughput of a transition, the latency of a type, the utilisation of a resource, the mean of a tally.
  // Throws ModelError.
  const Estimate& at(std::string_view path) const;
};

std::string to_json(const Results& results);
std::string to_tables(const Results& results);

}  // namespace clepsydra
