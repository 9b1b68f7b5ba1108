// From a method to its engine. Each function looks the method up in the one table, and each refuses with a ModelError
// what that method cannot do.
#pragma once

#include <memory>

#include "clepsydra/model/method.hpp"
#include "clepsydra/results/engine.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/steady.hpp"

namespace clepsydra {

// The default comes first.
std::vector<const Method*> all_methods();

// The engine for the method of the settings. All three arguments must outlive it.
std::unique_ptr<Engine> make_engine(const Net& net, const Settings& settings, const Columns& columns);

// The long run by the method of the settings, which must have one.
SteadyState solve_long_run(const Net& net, const Settings& settings);

// Refuses what a run by the method would refuse, as far as that shows before any options are given.
void require_runnable(const Net& net, const Method& method);

}  // namespace clepsydra
