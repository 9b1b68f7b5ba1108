#include "clepsydra/sensitivity.hpp"

#include <algorithm>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/model/parameters.hpp"
#include "clepsydra/study/fluid_sensitivity.hpp"
#include "clepsydra/study/what_if/differences.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra {
namespace {

std::vector<std::string> chosen_parameters(const Model& model, const SensitivityOptions& options) {
  std::vector<std::string> names;
  for (const std::string& name : options.parameters) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  if (!names.empty()) return names;
  // A table may have thousands of entries, and the size of a set has no slope.
  const Net net = compile(model);
  for (const Net::Parameter& parameter : net.parameters) {
    if (!parameter.shapes_net && !is_table(model.parameters[parameter.written])) names.push_back(parameter.name);
  }
  if (model.parameters.empty())
    throw ModelError("this model has no parameters. Name the numbers of interest in [parameters].");
  if (names.empty()) {
    throw ModelError(
        "each parameter of this model is a table or decides which parts the net has. Name those of interest with --to, "
        "and an entry of a table as in --to \"people[old]\".");
  }
  return names;
}

}  // namespace

Sensitivities sensitivity(const Model& model, const SensitivityOptions& options) {
  const std::vector<std::string> parameters = chosen_parameters(model, options);
  const std::string& method = options.run.method.empty() ? model.run.method.text : options.run.method;
  if (!traits_of(method).is_ode)
    return what_if::sensitivity_by_differences(what_if::with_quantiles_in(model, options.results), parameters, options);
  if (options.step) throw ModelError("the fluid's derivatives are exact, and take no --step.");
  return fluid_sensitivity(model, parameters, options);
}

}  // namespace clepsydra
