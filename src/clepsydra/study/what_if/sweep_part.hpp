// Some runs of every scenario of a sweep, as they travel between machines.
#pragma once

#include <optional>
#include <span>

#include "clepsydra/study/part.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra::what_if {

// It travels as the part of a batch does, with the sums of all scenarios in the place of one.
class SweepPart {
 public:
  // The first two must outlive it.
  SweepPart(const Model& model, const SweepOptions& options, std::size_t scenarios, std::vector<std::string> warnings)
      : model_(model), options_(options), warnings_(std::move(warnings)), scenarios_(scenarios) {}

  // Threads may keep different scenarios at once.
  void keep(std::size_t index, PairedTrial& trial);
  std::string bytes();

 private:
  const Model& model_;
  const SweepOptions& options_;
  std::vector<std::string> warnings_, scenarios_;
  std::optional<BatchPart> envelope_;
};

class SweepMerger {
 public:
  // Throws ModelError when the parts are not of one sweep of this model and these values.
  SweepMerger(const Model& model, const SweepOptions& options, std::span<const std::string> parts);

  // Of all the runs together.
  const RunOptions& options() const { return options_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  // Adds one scenario's sums from every part.
  void fill(std::size_t index, PairedTrial& trial) const;

 private:
  RunOptions options_;
  std::vector<std::string> warnings_;
  std::vector<std::vector<std::string>> scenarios_;  // by part, in run order
  std::vector<int> formats_;                         // These are the formats of the parts.
};

}  // namespace clepsydra::what_if
