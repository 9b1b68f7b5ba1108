// The written steps of one system: which of them pay, and each made when it is first asked for. Threads share it.
#pragma once

#include <mutex>

#include "clepsydra/engines/fluid/step_code.hpp"
#include "clepsydra/expr/tape.hpp"

namespace clepsydra::fluid {

class System;

class ExplicitSteps {
 public:
  // Call this once the system has its tapes.
  void plan(const System& system);

  // Whether the Taylor method can take the system at all, and whether it is likely to be quicker than Tsit5.
  bool allows_taylor() const { return allows_taylor_; }
  bool favours_taylor() const { return favours_taylor_; }
  // The lanes take the steps of the method that is favoured.
  bool suits_lanes() const { return suits_lanes_; }

  const Tape& taylor() const;
  // These may be null.
  const StepCode* tsit5() const;
  const StepCode* in_lanes() const;

 private:
  const System* system_ = nullptr;
  bool allows_taylor_ = false, favours_taylor_ = false, suits_tsit5_code_ = false, suits_lanes_ = false;
  mutable std::once_flag taylor_made_, tsit5_made_, lanes_made_;
  mutable Tape taylor_;
  mutable std::unique_ptr<const StepCode> tsit5_, in_lanes_;
};

}  // namespace clepsydra::fluid
