// One lane's view of the rows: its counts, its sums, and how the recorder reads them.
#pragma once

#include "clepsydra/engines/lanes/program.hpp"
#include "clepsydra/results/recorder.hpp"

namespace clepsydra {

class LaneCells final : public Readout {
 public:
  // The first two must outlive it.
  LaneCells(const counts::Network& network, const LaneProgram& program, double* first_cell, std::size_t stride)
      : network_(network), program_(program), cells_(first_cell), stride_(stride) {}

  double& operator[](Row row) const { return cells_[row * stride_]; }
  double time() const { return (*this)[program_.time]; }

  double value_of(const LaneProgram::Level& level) const;

  // These copy the network's slots. After the first, the sums start from 0.
  void start_with(std::span<const double> values) const;
  void write_slots(std::span<const double> values) const;
  void read_slots(std::span<double> values) const;

  // Does what the kernel does as time passes, but ends on this very time.
  void pass_to(double time) const;

  double running_sum(std::size_t position) const {
    return (*this)[program_.first_cumulative + static_cast<Row>(position)];
  }
  double rate(std::size_t position) const {
    return running_sum(position) - (position == 0 ? 0 : running_sum(position - 1));
  }
  double total_rate() const { return running_sum(program_.rates.size() - 1); }
  bool is_vanishing() const { return program_.immediates > 0 && running_sum(program_.immediates - 1) > 0; }

  // It is 0 for a position that is no firing of the model's own.
  double firings(Row position) const;

  void read_levels(double time, std::span<double> levels) override;
  void read_peaks(double time, std::span<double> peaks) override;
  void read_place_areas(double until, Totals& totals) override;
  void read_totals(double until, Totals& totals) override;
  void end_warmup(double time) override;

 private:
  double& cell(Row row) const { return (*this)[row]; }
  double sum_of(Row first, Row places) const;
  bool holds(const LaneProgram::Supply& supply) const;
  void forget_peaks() const;
  double area(const LaneProgram::Level& level, double until) const;

  const counts::Network& network_;
  const LaneProgram& program_;
  double* cells_;
  std::size_t stride_;
};

}  // namespace clepsydra
