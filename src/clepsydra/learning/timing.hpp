// This learns the delay of each step of a workflow, and what that delay depends on.
#pragma once

#include <vector>

#include "clepsydra/learning/learned_delay.hpp"
#include "clepsydra/learning/replay.hpp"

namespace clepsydra::learning {

struct StepTiming {
  // The delay after some activities. It follows the age of the case, or its pace, or neither.
  struct Context {
    std::vector<ActivityId> after;
    std::vector<double> ages;  // at which the next law takes over
    std::vector<LearnedDelay> laws;
    double loading = 0;
  };

  std::vector<Context> contexts;  // the last is the commonest, and stands for all that are not named
  double mean = 0;
  double relative_error = 0;  // the standard error of the mean, over the mean
  std::size_t observed = 0, censored = 0;
};

// A step is an activity or, from `first_wait` on, the wait before one. The mean of a wait leaves out the contexts in
// which there never is one.
std::vector<StepTiming> fit_timings(const std::vector<std::vector<Stay>>& stays_by_step, std::size_t first_wait);

// Without contexts: the time spent over the number of completions.
StepTiming fit_exponential(const std::vector<Stay>& stays);

}  // namespace clepsydra::learning
