#include "clepsydra/sensitivity.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/study/fluid_sensitivity.hpp"

namespace clepsydra {
namespace {

std::vector<std::string> chosen_parameters(const Model& model, const SensitivityOptions& options) {
  std::vector<std::string> names;
  for (const std::string& name : options.parameters) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  for (std::size_t i = 0; options.parameters.empty() && i < model.parameters.size(); ++i)
    names.push_back(model.parameters[i].name.text);
  if (names.empty()) throw ModelError("this model has no parameters. Name the numbers of interest in [parameters].");
  return names;
}

}  // namespace

Sensitivities sensitivity(const Model& model, const SensitivityOptions& options) {
  const std::vector<std::string> parameters = chosen_parameters(model, options);
  SensitivityOptions chosen = options;
  if (chosen.run.method.empty()) chosen.run.method = "fluid";
  if (chosen.run.method == "fluid") return fluid_sensitivity(model, parameters, chosen);
  throw ModelError(fmt::format("sensitivity has no method \"{}\". Use --method fluid.", chosen.run.method));
}

}  // namespace clepsydra
