// The independent repetitions of a splitting, and the estimate that they give.
#pragma once

#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/packing.hpp"
#include "clepsydra/study/rare/pilot.hpp"

namespace clepsydra::rare {

struct Repetition {
  std::uint64_t number = 0;
  double chance = 0;
  std::uint64_t hits = 0, firings = 0;

  void pack(Packing& packing) { packing(number, chance, hits, firings); }
};

// Each of its runs is one repetition. Both arguments must outlive it.
std::unique_ptr<Engine> make_splitting_engine(const SplitNet& net, const Design& design);
Repetition repetition_of(const RunRecord& record);

// They must be in order, so that the way in which they were made cannot change the last digits.
Estimate chance_from(std::span<const Repetition> repetitions, const Design& design);

// How many equal repetitions would make up the estimate as evenly as these do.
double effective_number(std::span<const Repetition> repetitions);

}  // namespace clepsydra::rare
