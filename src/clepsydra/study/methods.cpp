#include "clepsydra/study/methods.hpp"

#include <fmt/core.h>

#include "clepsydra/analysis/markov.hpp"
#include "clepsydra/fluid/engine.hpp"
#include "clepsydra/stochastic/stochastic_engine.hpp"

namespace clepsydra {

std::unique_ptr<Engine> make_engine(const Net& net, const Settings& settings, const Columns& columns) {
  if (settings.method == "stochastic") return make_stochastic_engine(net, settings, columns);
  if (settings.method == "fluid") return make_fluid_engine(net, settings, columns);
  if (settings.method == "markov") return make_markov_engine(net, settings, columns);
  throw ModelError(fmt::format("this version has no method \"{}\".", settings.method));
}

}  // namespace clepsydra
