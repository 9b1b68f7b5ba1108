#include "clepsydra/steady.hpp"

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/small_counts.hpp"

namespace clepsydra {
namespace {

// The long run has no horizon, so its figures are those of one unit of time.
Settings settings_for_long_run(const Net& net, RunOptions options) {
  if (options.method.empty()) options.method = long_run_method(net.defaults.method).name;
  options.until = 1;
  options.every = 1;
  options.warmup = 0;
  options.auto_warmup = false;
  Settings settings = resolve(net, options);
  settings.grid.clear();
  return settings;
}

}  // namespace

SteadyState steady(const Model& model, const RunOptions& options) {
  const Net net =
      compile_for(model, options.method.empty() ? long_run_method(model.run.method.text).name : options.method);
  const Settings settings = settings_for_long_run(net, options);
  if (!traits_of(settings.method).has_long_run) {
    throw ModelError("steady takes --method fluid or markov. To simulate the long run, use `run` with --warmup auto.");
  }
  SteadyState found = solve_long_run(net, settings);
  if (traits_of(settings.method).is_ode) warn_of_small_counts(net, found.results);
  warn_once_for_each_family(net, found.results.warnings);
  return found;
}

}  // namespace clepsydra
