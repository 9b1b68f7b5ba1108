#pragma once

#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// The engine for the method of the settings. It refuses, with a ModelError, what that method cannot do.
std::unique_ptr<Engine> make_engine(const Net& net, const Settings& settings, const Columns& columns);

// run(), for a net that is already compiled.
Results run(const Net& net, Settings settings);

}  // namespace clepsydra
