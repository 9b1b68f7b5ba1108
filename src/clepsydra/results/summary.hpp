// The sums over the runs of a batch. They are exact, so neither threads nor a split over machines change them.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "clepsydra/results/batch_means.hpp"
#include "clepsydra/results/exact_sums.hpp"
#include "clepsydra/results/ratio_sums.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

class Intervals;

class Summary {
 public:
  // A summary is of runs, or of the differences between the same runs of two scenarios.
  enum class Of : std::uint8_t { runs, differences };

  // All three must outlive it.
  Summary(const Net& net, const Settings& settings, const Columns& columns, Of kind = Of::runs);

  // These three take later runs than it has.
  void add(const RunRecord& record);
  void add_difference(const RunRecord& record, const RunRecord& baseline);
  void merge(const Summary& later);
  // It reads only what a summary of the same net and grid wrote.
  void pack(Packing& packing);

  std::optional<std::uint64_t> shared_run(const Summary& other) const;
  std::optional<std::uint64_t> first_gap() const;

  const Net& net() const { return net_; }
  const Settings& settings() const { return settings_; }
  const Columns& columns() const { return columns_; }
  bool holds_differences() const { return kind_ == Of::differences; }
  std::uint64_t runs() const { return runs_; }
  std::uint64_t events() const { return events_; }

  // The moments of each run's own figure.
  Moments column(std::size_t index) const;
  // The same, except that a latency, a stay or a utilisation is the ratio of sums over all runs.
  Moments pooled(std::size_t column) const;
  // Sums of format 1 hold no weights. With any of those merged in, pooled() is the mean of the runs' means.
  bool has_weights() const { return has_weights_; }
  // This is for a batch of one run.
  BatchMeans batch_means_of(std::size_t column) const;
  // The moments of how far a place's average lies above its average in the first quarter after the warm-up.
  Moments drift(PlaceId place) const;

  Sketch sketch_of(const std::vector<Bin>& bins) const;

  // With `exact`, every interval is closed on its mean.
  Results results(bool exact = false) const;

 private:
  void add_row(const std::vector<double>& row);
  void open_moments();
  void add_range(std::uint64_t first, std::uint64_t end);
  void add_warnings(const std::vector<std::string>& warnings);
  void find_batch_means(const RunRecord& record, const RunRecord* baseline);
  void read_format_one(Packing& packing);
  LevelResult level(std::size_t index, Intervals& intervals, bool exact) const;

  const Net& net_;
  const Settings& settings_;
  const Columns& columns_;
  Of kind_;
  std::uint64_t runs_ = 0, events_ = 0;
  std::vector<std::array<std::uint64_t, 2>> ranges_;  // of run numbers: the first, and one past the last
  // One row is its own summary, and takes a tenth of the memory. So there are no moments until a second comes.
  std::vector<double> only_row_;
  std::vector<ExactMoments> moments_;
  std::vector<std::size_t> ratio_columns_;  // These are the columns, in order, whose weights may differ between runs.
  std::vector<RatioSums> ratios_;
  bool has_weights_ = true;
  std::vector<BatchMeans> batch_means_;  // The first run gives these by column, if it has periods.
  std::vector<ExactMoments> drifts_;
  std::vector<Sketch> sketches_;  // by bin
  std::vector<std::vector<ExactSum>> time_at_count_;
  std::vector<std::string> warnings_;
};

// Sets Results::bottlenecks from the utilisations.
void rank_bottlenecks(const Net& net, Results& results);

// The column behind a result, named as for Results::at. A throughput is its column divided by the time observed.
std::size_t column_named(const Net& net, const Settings& settings, const Columns& columns, std::string_view path);

}  // namespace clepsydra
