// One of step_listings.hpp as machine code.
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include "clepsydra/expr/machine_code.hpp"

namespace clepsydra::fluid {

// No vector in it straddles two lines of the cache.
using LaneArray = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

// A small system spends most of a step on calls and loops, and this has none. Immutable, and shared by all threads.
class StepCode {
 public:
  // With several lanes it takes a step of as many runs. Returns null where there is no machine code.
  static std::unique_ptr<const StepCode> of(Listing listing, std::size_t lanes);

  // Those of the field's values that it reads.
  const std::vector<Slot>& slots_read() const { return slots_read_; }

  // The array in which the code keeps its own values.
  LaneArray new_registers() const;

  // `memory` is as StepLayout says, and `values` are the field's.
  void run(double* registers, double* memory, const double* values) const { entry_(registers, memory, values); }

 private:
  Listing listing_;
  std::size_t lanes_ = 1;
  std::vector<Slot> slots_read_;
  std::unique_ptr<MachineCode> code_;
  MachineCode::Entry entry_ = nullptr;
};

}  // namespace clepsydra::fluid
