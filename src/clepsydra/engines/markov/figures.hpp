// From the chances of a chain's states, and the times spent in them, to the figures of a run.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/engines/markov/chain.hpp"
#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra::markov {

// The places and measures, in the order of Columns.
class Levels {
 public:
  Levels(const Net& net, Chain& chain, Interrupt interrupt);

  void find_moments(std::span<const double> chances, std::span<double> means, std::span<double> sds);
  std::vector<double> highest_in(std::span<const StateId> states);
  // Valid until the next call.
  std::span<const double> in(StateId state);

 private:
  const Net& net_;
  Chain& chain_;
  Interrupt interrupt_;
  std::vector<double> measures_;  // state by state
  std::vector<double> levels_;
};

// Fills in all that is summed over time: averages, firings, utilisations, stays and latencies. `times` is by state and
// adds up to `duration`. `from_start` counts the firings at time 0.
void add_time_figures(const Net& net, const Settings& settings, const Columns& columns, Chain& chain,
                      std::span<const double> times, double duration, bool from_start, RunRecord& record);

}  // namespace clepsydra::markov
