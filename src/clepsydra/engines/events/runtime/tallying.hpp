// Puts values in the bins of results/series.hpp, where that takes more than one addition.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// Each adds to `first`, or to the bin after it that the token's type and label call for.
void end_stay_by_label(Run& run, TokenId token, Bin first);
void end_life_by_label(Run& run, TokenId token, Bin first);

// For the tokens of the firing in hand.
void take_tally(Run& run, const TallyEntry& entry);

}  // namespace clepsydra::events
