// The runs behind the page, which are added in steps so that there are answers early. After any step its numbers are
// those that `run` gives for so many runs, or with a pinned scenario those of `sweep`.
#pragma once

#include <memory>

#include "clepsydra/explore/choice.hpp"
#include "clepsydra/study/what_if/paired_runs.hpp"
#include "clepsydra/sweep.hpp"

namespace clepsydra::explore {

struct Findings {
  std::shared_ptr<const Loaded> loaded;
  Choice choice;
  Numbers shared;  // the moved sliders that stand alike in every scenario
  // The last scenario is the present one. A pinned one that differs from it comes first. The value of a varied name is
  // NaN in a scenario that has no fixed number for it.
  Sweep sweep;
  std::optional<double> every;  // the grid of the charts, where it was not asked for and yet bears on the numbers

  const Results& present() const { return sweep.scenarios.back().result; }
  bool compares() const { return !sweep.vary.empty(); }
  bool can_be_swept() const;
};

class GrowingBatch {
 public:
  // Of `watching`, it takes `interrupt` and `progress`. Throws ModelError or RunError.
  GrowingBatch(std::shared_ptr<const Loaded> loaded, Choice choice, const RunOptions& watching);

  // Makes up to so many more. The first call must ask for one. Throws RunError at an interrupt, and then cannot go on.
  void add_runs(std::uint64_t count);

  std::uint64_t runs() const { return runs_; }
  std::uint64_t wanted_runs() const { return is_exact() ? 1 : settings_.runs; }
  const Settings& settings() const { return settings_; }
  // Of the sliders that were not moved, those that a formula has taken elsewhere.
  Numbers followers() const;

  Findings findings() const;

 private:
  void find_differences(const Numbers& pinned_positions);
  void share_times_with(const Net& pinned, const RunOptions& options);
  void make_trials();
  void run_trials(std::uint64_t count);
  bool is_exact() const;

  Findings outline_;  // It has no scenarios.
  Numbers positions_;
  Settings settings_;
  std::unique_ptr<what_if::PairedTrial> present_, pinned_;
  std::uint64_t runs_ = 0;
};

}  // namespace clepsydra::explore
