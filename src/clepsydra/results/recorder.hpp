// Turns an engine's running totals into a RunRecord, by looking at them at fixed times.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// Sums from time 0. An engine leaves at 0 what it does not have.
struct Totals {
  std::vector<double> area;                                    // by level
  std::vector<double> firings, busy_time, server_time;         // by transition
  std::vector<double> used_time, offered_time;                 // by resource
  std::vector<double> stays, stay_time;                        // by place
  std::vector<double> completed, latency, inside, inside_age;  // by the token's own type; the last two as of now
  std::vector<double> lost;                                    // by loser
  std::vector<double> waiting_age;                             // by place, as of now
  // By bin. Only an engine that follows single tokens says that it has them.
  std::vector<double> bin_counts, bin_sums;
  bool has_bins = false;
};

// An engine's state after all firings at or before `time`. Reading must not change the run.
class Readout {
 public:
  virtual void read_levels(double time, std::span<double> levels) = 0;
  virtual void read_totals(double time, Totals& totals) = 0;
  // Only the areas of the places are wanted. An engine whose runs can be very short saves time by reading no more.
  virtual void read_place_areas(double time, Totals& totals) { read_totals(time, totals); }
  virtual void read_peaks(double time, std::span<double> peaks) = 0;
  // Forgets the peaks, and the durations in the record's sketches.
  virtual void end_warmup(double time) = 0;

 protected:
  ~Readout() = default;
};

class Recorder {
 public:
  // All three must outlive it.
  Recorder(const Net& net, const Settings& settings, const Columns& columns);

  void start(RunRecord& record);
  void move_to(RunRecord& copy) { record_ = &copy; }

  // When it next wants to look; infinity once the record is complete.
  double next_time() const { return next_time_; }

  // Looks at each of its times before `limit`. The engine calls this when its next change is at `limit`.
  void look_before(double limit, Readout& readout);

  void note_stop(double time);

 private:
  double edge_time(std::uint32_t edge) const;
  void look_at_edge(double time, Readout& readout);
  void fill(const Totals& from, const Totals& to, double duration, std::span<double> row,
            std::vector<double>& weights) const;
  void fill_series(const Totals& from, const Totals& to, std::span<double> row, std::vector<double>& weights) const;
  void look_early(Readout& readout);
  void find_next_time();

  const Net* net_;
  const Settings* settings_;
  const Columns* columns_;
  RunRecord* record_ = nullptr;
  std::size_t grid_point_ = 0;
  std::uint32_t edge_ = 0;  // of the periods: 0 is the end of the warm-up, and the last is the horizon
  std::uint32_t last_edge_;
  double early_time_ = infinity;  // This is when RunRecord::early_averages are read, if they are wanted.
  bool awaits_early_look_ = false;
  double next_time_ = infinity;
  Totals zero_, at_warmup_, at_last_edge_, now_;
};

}  // namespace clepsydra
