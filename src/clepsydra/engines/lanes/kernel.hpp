#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "clepsydra/engines/lanes/program.hpp"

namespace clepsydra {

// Does for single lanes what the kernel does not do for all: recording, ending runs and starting new ones.
class LaneAttendant {
 public:
  // Called between the choice of a step and its effect, with a bit for each lane that is about to pass its next look,
  // has met `stop`, has a bad rate, or has chosen an attended word. It may change the rows `wait` and `word`. Returns
  // false to end the slice.
  virtual bool attend(std::uint64_t lanes) = 0;
  virtual void evaluate_by_lane(const LaneProgram::Instruction& instruction) = 0;

  bool attends_every_step = false;

 protected:
  ~LaneAttendant() = default;
};

struct LaneKernel {
  // Takes up to a slice of steps. Row r of lane l is rows[r * lanes + l], and `rows` is aligned to 64 bytes.
  using Function = void (*)(const LaneProgram& program, double* rows, LaneAttendant& attendant);

  std::string instruction_set;
  std::size_t lanes = 0;
  Function take_steps = nullptr;
};

// For the best instruction set of this processor, up to `widest` when that is given. It has one vector of lanes, or
// several when `runs` would fill them. A lane's arithmetic is the same in both.
LaneKernel choose_lane_kernel(std::string_view widest, std::uint64_t runs);

}  // namespace clepsydra
