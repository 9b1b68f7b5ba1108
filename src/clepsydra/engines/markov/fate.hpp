// Where the time of a net's runs goes, if they go on for ever.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/engines/markov/chain.hpp"
#include "clepsydra/engines/markov/long_run.hpp"

namespace clepsydra::markov {

// Both lists are by state. A marker takes no time, so its entry counts its visits instead.
struct Fate {
  std::vector<double> shares;   // of the long run
  std::vector<double> passing;  // the time before a run settles into a closed class
  double residual = 0;
  std::string engine;
};

// `long_run` is that of the chain's own rates. With general delays it only tells the classes.
Fate fate_of(Chain& chain, LongRun& long_run, Interrupt interrupt);

// The mean of the time to the stop, in which a run that never stops counts as 0. `scale` is about how long runs take
// to settle.
double time_of_runs_that_stop(Chain& chain, double scale, Interrupt interrupt);

}  // namespace clepsydra::markov
