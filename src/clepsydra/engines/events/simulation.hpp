// One run of any net, event by event. This is the loop alone: it decides what comes next, and runs that program.
//
// A simulation may be copied while it is paused, and the copy goes on as the original would.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/engines/events/runtime/contest.hpp"
#include "clepsydra/engines/events/runtime/prefetcher.hpp"
#include "clepsydra/engines/events/state/checkpoint.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra::events {

// A run that is being split goes on while its importance is at least `low` and below `high`.
struct Band {
  GaugeId importance{};
  double low = -infinity, high = infinity;
};

class Simulation {
 public:
  // All must outlive it. The programs must have been lowered for this observer.
  Simulation(const Plan& plan, const Programs& programs, const Settings& settings, const Columns& columns,
             Observer* observer);

  void start(RunRecord& record);
  // Takes a bounded number of steps, and none after `pause`. Pausing does not change the run. Returns false once the
  // record is complete.
  bool advance(double pause = infinity);
  double now() const { return run_.now; }
  bool is_paused() const { return held_ring_.has_value(); }

  Run& run() { return run_; }
  const Run& run() const { return run_; }

  // For looking at the state after every firing.
  void take_single_steps() { slice_ = 1; }

  // These are for a run that is paused at `time`. See steering.hpp.
  void record_in(RunRecord& record);  // a copy needs its own
  double next_time() const;
  void set_value(double time, Slot slot, double value);
  void reseed(double time, std::uint64_t seed, std::uint64_t number);

  // These are for splitting, in which nothing is recorded. The first takes a bounded number of steps, and comes back
  // at the first tangible marking outside the band. Only there may a checkpoint be saved, or a gauge be read.
  enum class Progress : std::uint8_t { going, left_band, stopped, at_horizon };
  Progress advance_within(const Band& band);
  double gauge(GaugeId id);
  void go_on_from(const Checkpoint& checkpoint);  // with its clocks drawn again
  std::uint64_t split_steps() const { return split_steps_; }

 private:
  enum class Next : std::uint8_t { ring, look_again, pause, end };

  template <class Action>
  auto reporting_faults(Action action);
  template <bool is_split>
  bool take_steps(const Band& band);
  void settle();
  void stop();
  void update_dead();
  void find_clear_time();
  Next find_next();
  Next attend_to_time(const Ring& ring);
  Ring gather_instant(double time);
  void come_to(double time);
  void watch_for_endless_instant();

  Run run_;
  Contest contest_;
  Recorder recorder_;
  ProgramPrefetcher program_prefetcher_;
  TokenPrefetcher token_prefetcher_;

  bool watches_dead_;
  bool moves_smoothly_;     // something must be integrated as time passes
  double clear_until_ = 0;  // before this, no look is due but that of an alarm
  std::uint32_t slice_;     // the most steps of one advance
  double pause_ = infinity;
  std::optional<Ring> held_ring_;  // the first after the pause
  RuleId last_alive_{};            // the first to ask whether the net is dead
  std::uint64_t split_steps_ = 0;  // that advance_within has taken, in all runs

  // These find a loop in which no time passes.
  double last_slice_time_ = 0;
  std::uint64_t steps_at_this_instant_ = 0;
  std::vector<std::uint64_t> steps_at_limit_;  // by transition
};

}  // namespace clepsydra::events
