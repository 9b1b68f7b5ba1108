// The capacity that a pool loses to work which is not in the log. It is modelled as duties that come at random, and
// that are taken up before the next job.
#pragma once

#include "clepsydra/learning/staff/turns.hpp"

namespace clepsydra::learning {

// Sets `spell_hours`, `spells` and a first `other_duties`, if direct work often waited beside staff who seemed idle.
void find_other_duties(const Turns& turns, Pool& pool);

// Plays the log's own jobs through a model of the pool, and sets `other_duties` and `spell_hours` so that they wait as
// long and as often as they did.
// Returns the share of the jobs' `shared` hours that this queue leaves unexplained.
double calibrate_queue(const Turns& turns, const LocalTime& clock, Pool& pool);

}  // namespace clepsydra::learning
