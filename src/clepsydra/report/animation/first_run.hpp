// Chooses how to replay a batch: which stretch of its first run, whether firing by firing or in samples, and by which
// engine. A run depends only on its seed and its number, so it is made again after the batch, which knows nothing of
// this. That may take only a small share of what the batch took.
#pragma once

#include <string>

#include "clepsydra/report/animation/frames.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra::animation {

struct Recording {
  Animation animation;
  std::string subject;  // what it shows, such as "The first run"
};

// The stage's net must be compiled for method_to_replay(). Throws what a run throws.
Recording record_first_run(const Stage& stage, const Results& results, std::size_t most_bytes);

// A method that makes no runs is illustrated by a stochastic one.
std::string method_to_replay(const Results& results);

}  // namespace clepsydra::animation
