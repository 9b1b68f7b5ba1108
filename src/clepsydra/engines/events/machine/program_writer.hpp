// Where the lowering puts its steps.
#pragma once

#include "clepsydra/engines/events/machine/programs.hpp"

namespace clepsydra::events {

class ProgramWriter {
 public:
  explicit ProgramWriter(LargeVector<Step>& steps) : steps_(steps) {}

  // The position of the next step, which begins a program.
  ProgramId here() {
    beginning_ = steps_.size();
    return next_id<ProgramId>(steps_);
  }

  // The step that was last added, which may still be changed. Null when a program begins after it.
  Operation* last_of_program() { return steps_.size() > beginning_ ? &steps_.back().operation : nullptr; }

  // The steps of the program so far.
  std::span<Step> program() { return std::span(steps_).subspan(beginning_); }

  void add(const Operation& operation) {
    constexpr std::size_t most_in_one_breath = 512;
    if (steps_.size() % most_in_one_breath == most_in_one_breath - 1) steps_.push_back({.operation = steps::Breathe{}});
    steps_.push_back({.operation = operation});
  }

 private:
  LargeVector<Step>& steps_;
  std::size_t beginning_ = 0;
};

}  // namespace clepsydra::events
