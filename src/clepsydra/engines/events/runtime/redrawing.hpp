// Gives a copy of a run a future of its own, by drawing its running clocks again given their ages.
//
// A clock's delay is unknown to the rest of the run until it rings. So the old draw and a new one that has lasted as
// long are equally good, and wherever a new one cannot be had the old one stays, with no bias.
#pragma once

#include "clepsydra/engines/events/runtime/delays.hpp"

namespace clepsydra::events {

// Notes the law of a delay that is being drawn, with the values that its arguments have now.
[[gnu::noinline]] void keep_law(Run& run, ClockId clock, const Rule& rule, const TokenId* binding);

// The delay of a clock that keeps its progress.
inline double draw_whole_delay(Run& run, ClockId clock, RuleId id, const Rule& rule, const TokenId* binding) {
  const double delay = draw_delay(run, id, rule, binding);
  if (rule.keeps_law) [[unlikely]]
    keep_law(run, clock, rule, binding);
  return delay;
}

// The marking must be tangible.
void redraw_clocks(Run& run);

}  // namespace clepsydra::events
