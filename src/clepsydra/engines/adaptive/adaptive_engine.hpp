// `--method adaptive`: an approximation of stochastic runs whose cost hardly grows with the counts.
#pragma once

#include <memory>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// Throws ModelError for what the method cannot take.
void require_adaptive_support(const Net& net);

std::unique_ptr<Engine> make_adaptive_engine(const Net& net, const Settings& settings, const Columns& columns);

}  // namespace clepsydra
