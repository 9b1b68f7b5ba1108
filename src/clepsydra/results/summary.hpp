#pragma once

#include <vector>

#include "clepsydra/results/moments.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// The sums over runs. Records are added in run order, so that threads change nothing.
class Summary {
 public:
  // All three must outlive it.
  Summary(const Net& net, const Settings& settings, const Columns& columns);

  void add(const RunRecord& record);

  std::uint64_t runs() const { return runs_; }
  const Moments& column(std::size_t index) const { return moments_[index]; }

  // With `exact`, every interval is closed on its mean.
  Results results(bool exact = false) const;

 private:
  Estimate estimate(std::size_t column, bool exact) const;
  LevelResult level(std::size_t index, bool exact) const;

  const Net& net_;
  const Settings& settings_;
  const Columns& columns_;
  std::uint64_t runs_ = 0, events_ = 0;
  std::vector<Moments> moments_;
  std::vector<Moments> period_moments_;
  std::vector<Sketch> stays_, latencies_;
  std::vector<std::vector<double>> time_at_count_;
  std::vector<std::string> warnings_;
};

// Sets Results::bottlenecks from the utilisations.
void rank_bottlenecks(const Net& net, Results& results);

// The column behind a result, named as for Results::at. A throughput is its column divided by the time observed.
std::size_t column_named(const Net& net, const Settings& settings, const Columns& columns, std::string_view path);

}  // namespace clepsydra
