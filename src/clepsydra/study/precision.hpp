// Decides when a batch with --precision has enough runs.
//
// The decision rests on the sums of the runs in their order, so it is the same on any number of threads.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clepsydra/study/what_if/shown_formulas.hpp"

namespace clepsydra {

class PrecisionGoal {
 public:
  // The sums must outlive it. Throws ModelError when --of names no result.
  explicit PrecisionGoal(const Summary& summary);

  std::uint64_t most_runs() const;

  // This is asked after each run.
  bool needs_more(const RunRecord& record);

  // Adds a warning if the batch ended without the precision.
  void explain_shortfall(std::vector<std::string>& warnings) const;

  // The estimate of a quantile or a formula, which the results themselves lack.
  std::vector<FormulaResult> formulas() const;

 private:
  enum class State : std::uint8_t { seeking, reached, always_zero, never_there };

  const Summary& summary_;
  const RunOptions& options_;
  std::size_t column_ = 0;
  // These three are for a result that has no column.
  Results shape_;
  std::optional<what_if::ShownFormulas> formula_;
  std::optional<what_if::Sections> sections_;
  std::uint64_t least_runs_;
  std::uint64_t next_look_;
  State state_ = State::seeking;
};

}  // namespace clepsydra
