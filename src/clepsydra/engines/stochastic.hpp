// The stochastic method, which simulates firings one by one. It takes whatever the event engine supports, and uses the
// lanes kernel in its place where that gives the same law sooner.
#pragma once

#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/semantics/features.hpp"

namespace clepsydra {

// Throws a ModelError that names the first part of the net that the event engine does not support.
void require_event_support(const Net& net);

// Why a run of this net takes the event engine when no sampler is named. It is empty when the run takes the lanes.
std::optional<semantics::Objection> what_keeps_off_lanes(const Net& net);

// Gives the lanes kernel where it can take the net, and the event engine otherwise. Throws ModelError.
std::unique_ptr<Engine> make_stochastic_engine(const Net& net, const Settings& settings, const Columns& columns);

}  // namespace clepsydra
