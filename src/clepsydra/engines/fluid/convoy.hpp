// Several runs of one system, which take their steps together in the lanes of the processor's vectors.
#pragma once

#include <deque>

#include "clepsydra/engines/fluid/recording.hpp"

namespace clepsydra::fluid {

// Each run keeps its own time and step length. Before a step in which anything happens (a peak, a recorded time, a sign
// of stiffness), a run leaves its lane and takes that step alone. So the results are those of single runs, to the bit.
// It is for one thread, and the settings and columns must outlive it.
class Convoy {
 public:
  static constexpr std::size_t lanes = MachineCode::most_lanes;

  Convoy(std::shared_ptr<const System> system, const Settings& settings, const Columns& columns);

  // How many runs it takes at once. That is 1 where lanes are of no use.
  std::size_t capacity() const { return capacity_; }

  // The runs are numbered from 0, in the order of these calls, until clear().
  void add(RunRecord& record, std::span<const double> values);
  void clear();

  // Works for a few milliseconds at most. Returns whether every record is complete. After a RunError, call clear().
  bool advance();

  const Integrator& integrator(std::size_t run) const { return recordings_[run].integrator(); }

 private:
  struct Lane {
    bool is_done = true;
    std::optional<Integrator::Leg> leg;  // while the run is in its lane
  };

  bool advance_alone();
  bool prepare_lanes();
  void join(std::size_t lane);
  void leave(std::size_t lane);
  void step_together();
  void judge_step(std::size_t lane);
  void stay_behind(std::size_t lane);

  double* at(std::size_t entry, std::size_t lane) { return &memory_[entry * lanes + lane]; }
  StepEnds ends_of(std::size_t lane);

  std::shared_ptr<const System> system_;
  const Settings& settings_;
  const Columns& columns_;
  std::size_t capacity_;
  std::deque<Recording> recordings_;
  std::vector<Lane> runs_;

  const StepCode* code_ = nullptr;
  tsit5::Layout layout_;
  LaneArray memory_, registers_, values_;
};

}  // namespace clepsydra::fluid
