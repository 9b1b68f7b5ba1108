// Writes an attempt at a step as a tape, whose work is laid out by StepLayout and whose given array is the field's
// values. This is the part that does not depend on the method.
#pragma once

#include "clepsydra/engines/fluid/step_layout.hpp"
#include "clepsydra/expr/tape_replay.hpp"

namespace clepsydra::fluid {

class System;

class StepWriter {
 public:
  using Value = ListingWriter::Value;
  using Values = std::vector<Value>;

  // A guess at the end of the step.
  struct Guess {
    Values state, slope;
  };

  explicit StepWriter(const System& system);
  StepWriter(const StepWriter&) = delete;
  StepWriter& operator=(const StepWriter&) = delete;

  // By halves, so that the processor need not wait for one comparison after another.
  static Value largest(std::span<const Value> values);

  const System& system() const { return system_; }
  const StepLayout& layout() const { return layout_; }
  ListingWriter& tape() { return tape_; }

  Value read(StepLayout::Number number) { return tape_.read_work(layout_.of(number)); }
  Values read(StepLayout::Vector vector);
  void write(std::size_t first_entry, const Values& values);

  // These read only the states, so the integrals may be left out.
  Values slope_at(Value time, const Values& state);
  Values measures_at(Value time, const Values& state);

  // Writes the end of the step and the findings. Each error is for a unit of time.
  void write_end(const Values& before, const Guess& result, const Guess& rougher, const Values& errors);

 private:
  using Number = StepLayout::Number;
  using Vector = StepLayout::Vector;

  TapeReplay replay_at(Value time, const Values& state);

  const System& system_;
  StepLayout layout_;
  ListingWriter tape_;
};

}  // namespace clepsydra::fluid
