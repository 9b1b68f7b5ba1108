// The Markov method, which lists the states of the net's Markov chain and solves for their chances.
#pragma once

#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/steady.hpp"

namespace clepsydra {

// These throw ModelError for a net with no finite Markov meaning, and RunError when a limit is met or a solver does not
// converge.

// Looks at the net and its delays, and lists no state. It takes all that the long run does.
void require_markov_support(const Net& net);

// Solves the chain up to the horizon. Its one run holds the expected values.
std::unique_ptr<Engine> make_markov_engine(const Net& net, const Settings& settings, const Columns& columns);

// The long run. The horizon, the warm-up and the grid of the settings play no part.
Results markov_long_run(const Net& net, const Settings& settings);
SteadyState markov_steady_state(const Net& net, const Settings& given);

}  // namespace clepsydra
