// The runs of a batch, dealt into a few equal groups. The spread of a formula over the groups gives its interval, also
// where it has quantiles or ratios (sectioning: Asmussen and Glynn 2007).
#pragma once

#include <deque>
#include <span>

#include "clepsydra/results/summary.hpp"

namespace clepsydra::what_if {

class Sections {
 public:
  // They are of the same net, settings and columns as these sums.
  explicit Sections(const Summary& like);

  void add(const RunRecord& record) { all_[record.run % all_.size()].add(record); }
  void merge(const Sections& later);
  void pack(Packing& packing);

  // Those of each section that has a run, as figures_of() gives them for this shape.
  std::vector<std::vector<Estimate>> figures(const Results& shape) const;

 private:
  std::deque<Summary> all_;
};

// From the formula's value over all the runs, and its value in each section. With no sections it is exact.
Estimate sectioned(double whole, std::span<const double> in_sections, double runs);

}  // namespace clepsydra::what_if
