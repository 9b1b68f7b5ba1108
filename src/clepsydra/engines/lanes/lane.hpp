// The run in one lane. The kernel takes its ordinary steps, and this does all else: looks, turns, deadlines and `set`.
#pragma once

#include "clepsydra/engines/counts/timetable.hpp"
#include "clepsydra/engines/lanes/lane_cells.hpp"
#include "clepsydra/engines/lanes/lane_clocks.hpp"
#include "clepsydra/engines/lanes/windows.hpp"
#include "clepsydra/results/engine.hpp"

namespace clepsydra {

// What all threads share.
struct LaneBatch {
  const Settings& settings;
  const Columns& columns;
  counts::Network network;
  LaneProgram program;
  ClockPlan clocks;
};

// What the lanes of one thread share.
struct LaneThread {
  counts::Timetable timetable;
  Windows windows;
  Observer* observer = nullptr;
};

class Lane {
 public:
  // The first two must outlive it.
  Lane(const LaneBatch& batch, LaneThread& thread, double* first_cell, std::size_t stride);

  const LaneCells& cells() const { return cells_; }
  bool is_busy() const { return record_ != nullptr; }

  void start(RunRecord& record);
  // Makes the step under way do nothing to the run that has just been loaded.
  void skip_step() const;

  // The kernel has chosen a step. This records what lies before it, and may put another in its place. It returns the
  // record if the run ends first.
  RunRecord* attend();

  void end_slice();

 private:
  bool has_stopped();
  bool has_usable_rates();
  bool records_up_to(double time, double last_look);
  void do_nothing() const;
  void take_fixed_step(double time);
  bool survives_thinning(std::size_t position, double time);
  void fire(std::uint32_t index, double time);
  void report(const counts::Reaction& reaction, double time) const;
  void set_switches();
  void open_window(Window window);
  double next_fixed_time() const { return std::min({turn_.end, window_end_, clocks_.first().time}); }
  void set_next_look() const { cells_[program_.next_look] = std::min(recorder_.next_time(), next_fixed_time()); }
  double true_rate(const counts::Reaction& reaction, double time);
  void check_counts() const;

  const LaneBatch& batch_;
  const counts::Network& network_;
  const LaneProgram& program_;
  LaneThread& thread_;
  LaneCells cells_;
  Recorder recorder_;
  RunRecord* record_ = nullptr;
  Random random_;               // for all that the kernel does not draw
  std::vector<double> values_;  // the slots as they were last read, of which the parameters always hold

  counts::Turn turn_;
  Window window_;
  double window_end_ = infinity;
  LaneClocks clocks_;

  // These find a loop in which no time passes.
  double slice_start_ = 0;
  std::uint64_t steps_at_this_instant_ = 0;
  std::vector<double> firings_at_limit_;  // by position
};

}  // namespace clepsydra
