// What adds up on the way to the stop.
#pragma once

#include <span>

#include "clepsydra/engines/markov/chain.hpp"
#include "clepsydra/steady.hpp"

namespace clepsydra::markov {

// `passing` is the time in each state before a run settles, and `stopped` the chance that it stops. Unless all runs
// stop, the chain must have no general clocks.
UntilStop totals_until_stop(const Net& net, Chain& chain, std::span<const double> passing, double stopped,
                            bool all_stop, Interrupt interrupt);

}  // namespace clepsydra::markov
