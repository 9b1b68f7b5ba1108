#include "clepsydra/engines/fluid/step_code.hpp"

#include <algorithm>
#include <set>

namespace clepsydra::fluid {

std::unique_ptr<const StepCode> StepCode::of(Listing listing, std::size_t lanes) {
  auto step = std::make_unique<StepCode>();
  step->lanes_ = lanes;
  step->listing_ = std::move(listing);
  step->code_ = MachineCode::compile(step->listing_, lanes);
  if (!step->code_) return nullptr;
  step->entry_ = step->code_->entry();
  std::set<Slot> slots;
  for (const Listing::Instruction& instruction : step->listing_.varying) {
    if (instruction.kind == Listing::Kind::read_given) slots.insert(instruction.a);
  }
  step->slots_read_.assign(slots.begin(), slots.end());
  return step;
}

LaneArray StepCode::new_registers() const {
  LaneArray registers(listing_.end * lanes_);
  for (const auto& [slot, value] : listing_.constants) std::fill_n(&registers[slot * lanes_], lanes_, value);
  return registers;
}

}  // namespace clepsydra::fluid
