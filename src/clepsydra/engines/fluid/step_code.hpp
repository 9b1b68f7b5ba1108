// One attempt of Tsit5 at a step of a plain system, with the equations written in, as machine code.
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include "clepsydra/engines/fluid/tsit5_tableau.hpp"
#include "clepsydra/expr/machine_code.hpp"

namespace clepsydra::fluid {

class System;

// No vector in it straddles two lines of the cache.
using LaneArray = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

// A small system spends most of a step on calls and loops, and this has none. It gives the very bits of Tsit5's loops.
// Immutable, and shared by all threads.
class StepCode {
 public:
  // It does not suit a system that is large, or reads tables or the past.
  static bool suits(const System& system, std::size_t lanes);

  // With several lanes it takes a step of as many runs. Returns null where it does not suit, or there is no machine
  // code.
  static std::unique_ptr<const StepCode> of(const System& system, std::size_t lanes);

  // Those of the field's values that it reads.
  const std::vector<Slot>& slots_read() const { return slots_read_; }

  // The array in which the code keeps its own values.
  LaneArray new_registers() const;

  // `memory` is as tsit5::Layout says, and `values` are the field's.
  void run(double* registers, double* memory, const double* values) const { entry_(registers, memory, values); }

 private:
  Listing listing_;
  std::size_t lanes_ = 1;
  std::vector<Slot> slots_read_;
  std::unique_ptr<MachineCode> code_;
  MachineCode::Entry entry_ = nullptr;
};

}  // namespace clepsydra::fluid
