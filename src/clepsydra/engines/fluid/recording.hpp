// One fluid run, from its first values to its RunRecord.
#pragma once

#include "clepsydra/engines/fluid/peaks.hpp"
#include "clepsydra/engines/fluid/runner.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra::fluid {

// Work is counted in components times steps. This much is done between two looks at the clock and at Ctrl-C.
inline constexpr std::size_t work_in_a_slice = 200'000;

inline std::size_t work_of_a_step(const System& system, std::size_t directions) {
  return (directions + 1) * system.equations.size() + 20;
}

// It serves run after run. The settings and columns must outlive it.
class Recording final : Readout {
 public:
  Recording(std::shared_ptr<const System> system, const Settings& settings, const Columns& columns,
            std::size_t directions = 0);

  void begin(RunRecord& record, std::span<const double> values, std::span<const std::vector<double>> directions = {});

  // Works for a few milliseconds at most. Returns whether the record is complete.
  bool advance();

  // The same for one step.
  bool take_step();

  // The steps ahead in which nothing is due to be recorded.
  std::optional<Integrator::Leg> leg_ahead() const;
  double next_recorded_time() const { return recorder_.next_time(); }
  Peaks& peaks() { return peaks_; }

  Integrator& integrator() { return runner_.integrator(); }
  const Integrator& integrator() const { return runner_.integrator(); }

  // The derivative of the record's row in one direction.
  const std::vector<double>& slopes(std::size_t direction) const { return slopes_[direction]; }

 private:
  Integrator& run() { return integrator(); }
  const Equations& equations() const { return runner_.system().equations; }
  void write_levels(double time, std::span<double> levels);
  void write_slopes(std::size_t direction);
  void finish();
  void warn_of_little();

  void read_levels(double time, std::span<double> levels) override;
  void read_totals(double time, Totals& totals) override;
  void read_peaks(double time, std::span<double> peaks) override;
  void end_warmup(double time) override;

  const Net& net_;
  const Settings& settings_;
  const Columns& columns_;
  Runner runner_;
  Recorder recorder_;
  RunRecord* record_ = nullptr;
  Peaks peaks_;
  std::vector<double> levels_, inside_at_warmup_;
  std::vector<std::vector<double>> slopes_;
  std::vector<double> at_warmup_;  // the integrator's state, for the slopes
};

}  // namespace clepsydra::fluid
