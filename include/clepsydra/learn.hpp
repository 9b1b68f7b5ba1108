// From an event log to a model, and back to the log (docs/learning.md). Every duration here is in hours.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/event_log.hpp"
#include "clepsydra/model.hpp"
#include "clepsydra/results.hpp"
#include "clepsydra/run.hpp"

namespace clepsydra {

struct LearnOptions {
  std::string miner = "auto";     // or "inductive" or "follows"
  std::optional<double> noise;    // behaviour rarer than this share is left out; by default none is
  std::string timing = "fitted";  // or "exponential", for a model of counts
  bool resources = false;         // separate waiting from work, and make pools
  std::vector<std::string> ends;  // a case that ends otherwise is unfinished; by default the log's times tell
  bool all_finished = false;
  std::uint64_t seed = 1;
  std::optional<Model> model;                    // the net to fit, in place of a discovered one
  const std::atomic<bool>* interrupt = nullptr;  // once it is set, the work ends with a RunError
};

struct Learned {
  struct Parameter {
    std::string name;
    double value = absent;
    std::array<double, 2> ci95{absent, absent};
    std::size_t samples = 0;
    std::string meaning;
  };
  // How a miner did on half of the cases, having seen the other half.
  struct Trial {
    std::string miner;
    double noise = 0;
    double ngram_distance = absent, cycle_time_distance = absent;
    bool kept = false;
  };
  // The model as it was learned, simulated against its own log.
  struct Check {
    // The share of its hours of duty that it spends on cases.
    struct Pool {
      std::string name;
      double log = absent, model = absent;
    };
    double log_mean = absent, model_mean = absent;  // of a case's duration
    double cycle_time_distance = absent;
    double floor = absent;  // what the log's own cases score, resampled
    std::vector<Pool> pools;
  };

  Model model;
  EventLog::Counts counts;
  std::size_t unfinished = 0;
  std::string miner;  // "model" when the net was given
  std::string tree;   // the process tree of the inductive miner
  std::vector<Parameter> parameters;
  std::vector<Trial> trials;
  Trial floor;  // what the seen half itself scores, resampled
  std::vector<std::string> warnings;
  Check check;
};

struct ValidateOptions {
  std::uint64_t runs = 10;
  std::uint64_t seed = 1;
  std::vector<std::string> ends;  // these two as in LearnOptions
  bool all_finished = false;
  const std::atomic<bool>* interrupt = nullptr;  // once it is set, the work ends with a RunError
};

struct Validation {
  struct Side {
    double mean = absent, p50 = absent, p90 = absent;
    std::vector<double> percentiles;  // of case durations: 101 of them, from the shortest to the longest
  };
  struct Activity {
    struct Figures {
      double count = 0;          // the model's is the mean of its runs
      double mean_gap = absent;  // since the case's event before
    };
    std::string name;
    Figures log, model;
    std::size_t unexpected = 0;  // in the log, where the net does not allow it
    std::size_t missing = 0;     // not in the log, where the net needs it
    double misfit = 0;           // its part of ngram_distance, plus its error in time as a share of the mean duration
  };

  std::string name;  // of the model
  std::size_t cases = 0, unfinished = 0;
  std::uint64_t runs = 0, seed = 1;
  double fitness = absent, precision = absent, fitting_cases = absent;
  double ngram_distance = absent, cycle_time_distance = absent;
  Side log, model;
  std::vector<Activity> activities;  // the worst first
  std::vector<std::string> warnings;
};

struct PredictOptions {
  std::optional<double> deadline;  // from a case's first timestamp
  std::optional<double> now;       // in seconds since 1970; by default the log's last timestamp
  bool all = false;                // also list the cases that have probably finished
  std::uint64_t samples = 50'000;  // cases to simulate
  std::uint64_t seed = 1;
  const std::atomic<bool>* interrupt = nullptr;  // once it is set, the work ends with a RunError
};

struct Prediction {
  // The figures of the remaining time, and the risk, are given that the case is open.
  struct Case {
    std::string name, last_activity;
    double elapsed = 0, waited = 0;  // since its first timestamp; since it last completed an activity
    double chance_open = 1;
    double mean = absent, p05 = absent, p10 = absent, p50 = absent, p90 = absent, p95 = absent;
    double risk = absent;
    std::size_t samples = 0;  // the simulated cases that it rests on
    bool overdue = false;     // it has waited longer than nearly all of them
  };

  double now = absent, deadline = absent;
  std::size_t finished = 0;
  std::vector<Case> cases;  // in the log's order
  std::vector<std::string> warnings;
};

// These throw ModelError or RunError.
Learned learn(const EventLog& log, const LearnOptions& options = {});
Validation validate(const Model& model, const EventLog& log, const ValidateOptions& options = {});
Prediction predict(const Model& model, const EventLog& log, const PredictOptions& options = {});

// These three simulate a given period, as `run --start-date` and `--cases` do. A date with no offset is on the model's
// wall clock.
void set_start_date(Model& model, const std::string& date);
// Only so many cases arrive, and a run stops when all have left.
void limit_cases(Model& model, std::uint64_t cases);
// After that, a horizon by which every run of this batch has stopped. It makes the runs to find out.
double horizon_of_cases(const Model& model, const RunOptions& options);

// The model file, with the sample size of each parameter in a comment.
std::string to_toml(const Learned& learned);

std::string to_json(const Learned& learned);
std::string to_json(const Validation& validation);
std::string to_json(const Prediction& prediction);
std::string to_tables(const Learned& learned);
std::string to_tables(const Validation& validation);
std::string to_tables(const Prediction& prediction);

}  // namespace clepsydra
