#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra {

// Guards against a model that runs away.
struct RunLimits {
  std::uint64_t tokens = 50'000'000;           // with identity, alive at once in one run
  std::uint64_t matches = 50'000'000;          // listed at once in one run
  std::uint64_t instant_firings = 10'000'000;  // at one instant
  std::uint64_t runs = 10'000'000;             // that `precision` may ask for
  std::uint64_t states = 5'000'000;            // of a Markov chain
  std::uint64_t pilot_firings = 200'000'000;   // in search of one level for `rare`; a copy counts as a few
  std::uint64_t copy_megabytes = 1024;         // of the copies that one thread keeps for `rare`
};

// The options of `clepsydra run` (docs/commands.md). What is left out comes from the model's [run] table.
struct RunOptions {
  std::optional<double> until;
  std::optional<double> warmup;
  bool auto_warmup = false;
  std::optional<std::uint64_t> runs;
  std::optional<std::uint64_t> seed;
  std::uint64_t first_run = 0;
  std::optional<double> every;
  std::optional<double> precision;
  std::string of;
  std::vector<std::string> distributions;
  std::string method;
  std::string sampler;
  std::string vectors;  // the widest instruction set for the lanes kernel, such as "avx2"
  std::string solver;
  double rtol = 1e-6;
  double atol = 1e-9;
  unsigned threads = 0;       // 0 is all cores
  std::filesystem::path out;  // a folder for runs.csv and trajectory.csv
  bool keep_runs = false;     // in Results::run_table
  RunLimits limits;

  // Once this is true, the batch ends with the runs that have finished.
  const std::atomic<bool>* interrupt = nullptr;
  // Called about ten times a second on the calling thread. `done` counts parts of runs too.
  std::function<void(double done, double total)> progress;

  double tolerance = 0.03;  // of the adaptive method: the share by which a count may change in one leap
  // With a condition here, the batch finds only Results::rare, and `runs` counts repetitions (docs/rare.md).
  std::string rare;
  std::string importance;  // grows as a run nears that condition; it is derived from the net when this is empty
};

// Throws ModelError or RunError.
Results run(const Model& model, const RunOptions& options = {});

}  // namespace clepsydra
