// The run, as the recorder reads it.
#pragma once

#include "clepsydra/engines/events/runtime/evaluation.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra::events {

class RunReadout final : public Readout {
 public:
  explicit RunReadout(Run& run) : run_(run), context_(run) {}

  void read_levels(double time, std::span<double> levels) override;
  void read_totals(double time, Totals& totals) override;
  void read_peaks(double time, std::span<double> peaks) override;
  void end_warmup(double time) override;

  double firings(RuleId id, double time) const;  // of a flow too

  // Gives the record what the recorder does not: sketches, tables of counts, and the graph.
  void complete_record();

 private:
  void warn_of_deadlock();
  void warn_of_paused_sources();
  template <class OfSlot, class OfGauge>
  void read_each(std::span<double> levels, OfSlot of_slot, OfGauge of_gauge) const;
  bool moves(GaugeId id) const;
  double end_of_motion(double time) const;
  double gauge_area(GaugeId id, double time);
  double supplied(const Supply& supply, double time);
  void read_flow_totals(double time, Totals& totals) const;
  void read_token_totals(double time, Totals& totals) const;

  Run& run_;
  TreeContext context_;
};

}  // namespace clepsydra::events
