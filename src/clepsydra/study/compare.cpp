#include "clepsydra/compare.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/study/run_net.hpp"

namespace clepsydra {

std::vector<std::string> Comparison::warnings() const {
  std::vector<std::string> all = stochastic.warnings;
  for (const std::string& warning : fluid.warnings) {
    if (std::ranges::count(stochastic.warnings, warning) == 0)
      all.push_back(traits_of(fluid.method).is_ode ? "in the fluid, " + warning : warning);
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
  const Method& approximate = asked.leaps ? asked : fluid_method();
  const auto settings_for = [&](const Method& method, RunOptions own) {
    own.method = method.name;
    if (method.name != asked.name) own.out.clear();
    if (method.is_ode) own.distributions.clear();
    return resolve(net, own);
  };
  // What the approximation refuses should not cost a whole batch first.
  Net untallied = net;  // A tally changes nothing in a run, and an approximation has no single firings to record.
  untallied.tallies.clear();
  std::erase_if(untallied.families, [](const Net::Family& family) { return family.kind == Net::Family::Kind::tally; });
  const Settings first_look = settings_for(approximate, options);
  make_engine(untallied, first_look, Columns(untallied, 0));

  Comparison both{.stochastic = run(net, settings_for(stochastic_method(), options)),
                  .fluid_leads = asked.is_ode || asked.leaps};
  RunOptions alike = options;
  alike.warmup = both.stochastic.warmup;
  alike.auto_warmup = false;
  both.fluid = run(untallied, settings_for(approximate, alike));
  if (both.fluid_leads && !net.tallies.empty())
    both.fluid.warnings.emplace_back("there are no tallies. Leave out --method to see those of the stochastic runs.");
  return both;
}

}  // namespace clepsydra
