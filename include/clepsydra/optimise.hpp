// The best values of some parameters. The names are those of `optimise --json` (docs/what-if.md).
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// A parameter, a resource or a place's initial count, and its bounds.
struct FreeValue {
  std::string name;
  double low = 0, high = 0;
  // When left out: whole if both bounds are, the model uses it as a count, and the method is not the fluid.
  std::optional<bool> whole;
};

struct OptimiseOptions {
  RunOptions run;  // `runs` is for each candidate; `precision` and `out` are refused
  std::vector<FreeValue> free;
  // One of these two: an expression of parameters and results, such as "20 * clerks + 3 * job.latency".
  std::string minimise, maximise;
  std::vector<std::string> subject_to;    // comparisons of such expressions, such as "job.latency.p95 <= 30"
  bool steady = false;                    // judge by the long run, as steady() finds it
  std::uint64_t max_candidates = 5000;    // that the search may try
  std::optional<std::uint64_t> max_runs;  // for each finalist of a stochastic search; 16 times `runs` when left out
};

struct ConstraintResult {
  std::string text;
  Estimate left, right;  // its two sides, as written
  Estimate slack;        // how far it is from failing
};

// A candidate that came close.
struct Alternative {
  std::vector<double> values;
  Estimate objective;
  Estimate change;  // its objective minus the best one's, on the same runs
  bool feasible = true;
};

struct Optimum {
  std::vector<FreeValue> free;  // with `whole` filled in
  std::vector<double> values;   // one for each of those
  std::string goal;             // the expression
  bool maximised = false;
  Estimate objective;
  std::vector<ConstraintResult> constraints;
  std::vector<Alternative> alternatives;
  Results result;  // at the best values; a stochastic one is from runs that the search did not use

  std::string search;  // how it was found, in words
  std::uint64_t candidates = 0;
  double seconds = 0;     // of CPU time, in all candidates
  bool converged = true;  // false when the limit on candidates or an interrupt ended the search
  std::vector<std::string> warnings;
};

// Throws ModelError, or RunError when no values that it tried meet the constraints.
Optimum optimise(const Model& model, const OptimiseOptions& options);

std::string to_json(const Optimum& found);
std::string to_tables(const Optimum& found);

}  // namespace clepsydra
