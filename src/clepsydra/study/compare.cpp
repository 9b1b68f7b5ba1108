#include "clepsydra/compare.hpp"

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/study/methods.hpp"

namespace clepsydra {

std::vector<std::string> Comparison::warnings() const {
  std::vector<std::string> all = stochastic.warnings;
  for (const std::string& warning : fluid.warnings) {
    if (std::ranges::count(stochastic.warnings, warning) == 0) all.push_back("in the fluid, " + warning);
  }
  return all;
}

Comparison compare(const Model& model, const RunOptions& options) {
  const Net net = compile(model);
  const std::string asked = resolve(net, options).method;
  if (asked == "markov")
    throw ModelError("--compare sets the fluid beside stochastic runs, so it takes no --method markov.");
  const auto settings_for = [&](const std::string& method, RunOptions own) {
    own.method = method;
    if (method != asked) own.out.clear();
    if (method == "fluid") own.distributions.clear();
    return resolve(net, own);
  };
  // What the fluid refuses should not cost a whole batch first.
  const Settings first_look = settings_for("fluid", options);
  make_engine(net, first_look, Columns(net, 0));

  Comparison both{.stochastic = run(net, settings_for("stochastic", options)), .fluid_leads = asked == "fluid"};
  RunOptions alike = options;
  alike.warmup = both.stochastic.warmup, alike.auto_warmup = false;
  both.fluid = run(net, settings_for("fluid", alike));
  return both;
}

}  // namespace clepsydra
