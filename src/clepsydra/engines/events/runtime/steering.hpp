// What a caller may do to a run while it is paused. Each leaves on the agenda whatever must follow.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// Sets a count or an open parameter. A typed place loses its newest tokens, or gains new ones.
void set_value(Run& run, Slot slot, double value);

// From now on the run takes other random numbers. Delays that are running keep their draws.
void reseed(Run& run, std::uint64_t seed, std::uint64_t number);

// Drops all that was drawn ahead for exponential clocks.
void redraw_exponential_clocks(Run& run);

}  // namespace clepsydra::events
