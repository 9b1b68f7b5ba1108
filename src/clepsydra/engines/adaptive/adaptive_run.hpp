// One run of the adaptive method: leaps while they pay, and single firings otherwise.
#pragma once

#include "clepsydra/engines/adaptive/leaper.hpp"
#include "clepsydra/engines/adaptive/wave_steps.hpp"
#include "clepsydra/engines/counts/timetable.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra::adaptive {

class AdaptiveRun final : Readout {
 public:
  // All three must outlive it.
  AdaptiveRun(const LeapModel& model, const Settings& settings, const Columns& columns);

  void start(RunRecord& record);
  // Takes a bounded number of steps. Returns false once the record is complete.
  bool advance();
  double now() const { return now_; }

 private:
  void evaluate_all();
  void settle();
  bool has_stopped();
  void attend_to_time();
  bool take_leap(double limit);
  void fire_singly(double limit);
  void fire(const counts::Reaction& reaction);
  template <class WeightOf>
  std::size_t pick(std::size_t count, double total, WeightOf weight_of);
  void add_time(double from, double to, double share);
  void tabulate(double duration);
  void pass_to(double time);
  void set_switches();

  void read_levels(double time, std::span<double> levels) override;
  void read_totals(double time, Totals& totals) override;
  void read_peaks(double time, std::span<double> peaks) override;
  void end_warmup(double time) override;

  const LeapModel& model_;
  const counts::Network& network_;
  const Settings& settings_;
  Recorder recorder_;
  RunRecord* record_ = nullptr;
  Random random_;

  double now_ = 0;
  std::vector<double> values_;  // of the model's tape, which has been run on the present marking
  double total_rate_ = 0;
  std::vector<double> areas_, peaks_;  // by level
  std::vector<double> firings_;        // by transition

  Leaper leaper_;
  int single_firings_due_ = 0;  // before a leap is tried again
  int patience_ = 0;            // how many that was last time
  std::uint64_t steps_at_this_instant_ = 0;
  counts::Timetable timetable_;
  counts::Turn turn_;
  WaveSteps waves_;
  double window_end_ = infinity;
};

}  // namespace clepsydra::adaptive
