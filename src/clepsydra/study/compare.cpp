#include "clepsydra/compare.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/study/batch_notes.hpp"

namespace clepsydra {

std::vector<std::string> Comparison::warnings() const {
  std::vector<std::string> all = stochastic.warnings;
  for (const std::string& warning : fluid.warnings) {
    if (std::ranges::count(stochastic.warnings, warning) == 0) all.push_back("in the fluid, " + warning);
  }
  return all;
}

Comparison compare(const Model& model, const RunOptions& options) {
  // Both sides count the same things.
  const Net net = compile(model, {.counts_tokens = true});
  const Method& asked = traits_of(resolve(net, options).method);
  if (asked.is_exact) {
    throw ModelError(
        fmt::format("--compare sets the fluid beside stochastic runs, so it takes no --method {}.", asked.name));
  }
  const Method& sampling = asked.samples ? asked : stochastic_method();
  const auto settings_for = [&](const Method& method, RunOptions own) {
    own.method = method.name;
    if (method.samples != asked.samples) own.out.clear();
    if (method.is_ode) own.distributions.clear();
    return resolve(net, own);
  };
  // What the fluid refuses should not cost a whole batch first.
  const Settings first_look = settings_for(fluid_method(), options);
  make_engine(net, first_look, Columns(net, 0));

  Comparison both{.stochastic = run(net, settings_for(sampling, options)), .fluid_leads = asked.is_ode};
  RunOptions alike = options;
  alike.warmup = both.stochastic.warmup;
  alike.auto_warmup = false;
  both.fluid = run(net, settings_for(fluid_method(), alike));
  return both;
}

}  // namespace clepsydra
