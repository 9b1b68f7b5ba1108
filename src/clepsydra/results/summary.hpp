#pragma once

#include <array>
#include <optional>
#include <vector>

#include "clepsydra/results/exact_sums.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// The sums over runs. They are exact, so neither threads nor a split over machines change them.
class Summary {
 public:
  // All three must outlive it.
  Summary(const Net& net, const Settings& settings, const Columns& columns);

  // These two take later runs than it has.
  void add(const RunRecord& record);
  void merge(const Summary& later);
  // It reads only what a summary of the same net and grid wrote.
  void pack(Packing& packing);

  std::optional<std::uint64_t> shared_run(const Summary& other) const;
  std::optional<std::uint64_t> first_gap() const;

  std::uint64_t runs() const { return runs_; }
  Moments column(std::size_t index) const { return moments_[index].rounded(); }

  // With `exact`, every interval is closed on its mean.
  Results results(bool exact = false) const;

 private:
  void add_range(std::uint64_t first, std::uint64_t end);
  void add_warnings(const std::vector<std::string>& warnings);
  Estimate estimate(std::size_t column, bool exact) const;
  LevelResult level(std::size_t index, bool exact) const;

  const Net& net_;
  const Settings& settings_;
  const Columns& columns_;
  std::uint64_t runs_ = 0, events_ = 0;
  std::vector<std::array<std::uint64_t, 2>> ranges_;  // of run numbers: the first, and one past the last
  std::vector<ExactMoments> moments_, period_moments_;
  std::vector<Sketch> stays_, latencies_;
  std::vector<std::vector<ExactSum>> time_at_count_;
  std::vector<std::string> warnings_;
};

// Sets Results::bottlenecks from the utilisations.
void rank_bottlenecks(const Net& net, Results& results);

// The column behind a result, named as for Results::at. A throughput is its column divided by the time observed.
std::size_t column_named(const Net& net, const Settings& settings, const Columns& columns, std::string_view path);

}  // namespace clepsydra
