// For a step in lanes: writes the test of whether a run that took it alone would do more than go on.
#pragma once

#include <functional>

#include "clepsydra/engines/fluid/step_writer.hpp"

namespace clepsydra::fluid {

struct WrittenStep {
  StepWriter::Guess start, end;
  std::size_t samples_of_a_measure = 2;
  std::function<StepWriter::Values(double share)> states_at;  // within the step
};

// It also raises the highest values so far to those at the start of the step.
void write_alarm(StepWriter& writer, const WrittenStep& step);

}  // namespace clepsydra::fluid
