// Runs scenarios on common random numbers, so that each can be compared with the first run by run. Such a difference
// has a far narrower interval than that of two independent batches.
#pragma once

#include <functional>
#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/study/batch_notes.hpp"
#include "clepsydra/study/what_if/sections.hpp"
#include "clepsydra/study/what_if/thread_pool.hpp"

namespace clepsydra::what_if {

// One scenario, compiled, with the sums over its runs so far.
class Trial {
 public:
  Trial(const Model& model, const Settings& with_settings);

  // Adds runs to `sums`, and shows each to `also`, in order. Throws RunError at Ctrl-C.
  void run(std::uint64_t first, std::uint64_t count, unsigned threads,
           const std::function<void(const RunRecord&)>& also);

  Results results() const;
  // Whether all its runs are the same, and free of sampling error. That is known once it has made one.
  bool is_exact() const { return engine_ && engine_->is_exact(); }

  const Net net;
  const Settings settings;
  const Columns columns;
  Summary sums;
  BatchNotes notes;

 private:
  std::unique_ptr<Engine> engine_;
};

struct PairedTrial : Trial {
  PairedTrial(const Model& model, const Settings& with_settings, bool with_sections);

  Results change(const Results& own, const Results& first) const;

  Summary differences;               // of each run from the same run of the first scenario
  std::optional<Sections> sections;  // where some formula of results needs them
};

struct PairedScenarios {
  std::size_t count = 0;
  std::function<Model(std::size_t)> model;
  // Runs a piece of a scenario's work, so that its errors can be given a name.
  std::function<void(std::size_t, const std::function<void()>&)> naming;
  // Called on any thread when a scenario has all its runs. The first scenario's call returns before any other begins.
  std::function<void(std::size_t, PairedTrial&)> finish;
  bool with_sections = false;
};

// Makes the runs of the settings for every scenario. Returns false if Ctrl-C cut that short.
bool run_paired(const PairedScenarios& scenarios, const Settings& settings, ThreadPool& pool);

// Adds the same runs to both scenarios, and their differences to the second. Throws RunError at Ctrl-C.
void run_in_step(PairedTrial& first, PairedTrial& second, std::uint64_t first_run, std::uint64_t count);

// When the options name a sampler that shares one stream among all transitions.
std::vector<std::string> pairing_warnings(const Settings& settings);

}  // namespace clepsydra::what_if
