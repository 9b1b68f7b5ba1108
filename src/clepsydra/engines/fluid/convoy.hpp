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
  using Number = StepLayout::Number;
  using Vector = StepLayout::Vector;

  struct Lane {
    bool is_done = true;
    std::optional<Integrator::Leg> leg;  // while the run is in its lane
    double quiet_until = 0;              // the next recorded time
  };

  bool advance_alone();
  bool prepare_lanes();
  void join(std::size_t lane);
  void leave(std::size_t lane);
  std::size_t step_together(std::size_t most_steps);
  void aim();
  bool conclude_attempt(std::size_t lane);
  void stay_behind(std::size_t lane);

  double* at(std::size_t entry, std::size_t lane) { return &memory_[entry * lanes + lane]; }
  double* at(Vector vector, std::size_t lane) { return at(layout_.of(vector), lane); }
  double& at(Number number, std::size_t lane) { return numbers_[static_cast<std::size_t>(number) * lanes + lane]; }

  std::shared_ptr<const System> system_;
  const Settings& settings_;
  const Columns& columns_;
  std::size_t capacity_;
  std::deque<Recording> recordings_;
  std::array<Lane, lanes> runs_;
  std::size_t run_count_ = 0, runs_started_ = 0;

  const StepCode* code_ = nullptr;
  StepLayout layout_;
  LaneArray memory_, registers_, values_;
  double* numbers_ = nullptr;  // within the memory
};

}  // namespace clepsydra::fluid
