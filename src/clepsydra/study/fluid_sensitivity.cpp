#include "clepsydra/study/fluid_sensitivity.hpp"

#include "clepsydra/engines/fluid/scenarios.hpp"
#include "clepsydra/results/summary.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/study/entries.hpp"

namespace clepsydra {

Sensitivities fluid_sensitivity(const Model& model, const std::vector<std::string>& parameters,
                                const SensitivityOptions& options) {
  const Net net = compile_open(model, parameters);
  require_steady_parts(model, net, parameters);
  Settings settings = resolve(net, options.run);
  settings.grid.clear();
  const Columns columns(net, 0);
  for (const std::string& result : options.results) column_named(net, settings, columns, result);
  const auto results_of = [&](const RunRecord& record) {
    Summary summary(net, settings, columns);
    summary.add(record);
    return summary.results(true);
  };

  const double start = cpu_seconds();
  FluidScenarios scenarios(net, settings, columns, parameters, FluidScenarios::Derivatives::wanted);
  const RunRecord& record = scenarios.solve();
  Sensitivities found{results_of(record)};
  found.results.seconds = cpu_seconds() - start;
  found.results.engine = scenarios.engine_name();
  for (const auto* more : {&scenarios.warnings(), &net.warnings})
    found.results.warnings.insert(found.results.warnings.begin(), more->begin(), more->end());

  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const auto add = [&](const std::string& result, double value, double slope, double noise) {
      const auto exactly = [](double x) { return std::isfinite(x) ? Estimate::exactly(x + 0.0) : Estimate(); };
      found.dependences.push_back({parameters[k], result, scenarios.value(k), value, exactly(slope),
                                   exactly(std::abs(value) > noise ? slope * scenarios.value(k) / value : absent)});
    };
    for (std::uint32_t level = 0; options.results.empty() && level < columns.final.size; ++level) {
      add(level_name(net, level), record.row[columns.final[level]], scenarios.slopes(k)[columns.final[level]],
          level < net.places.size() ? scenarios.noise(PlaceId{level}) : 0);
    }
    if (options.results.empty()) continue;
    const Results slopes = results_of({.row = scenarios.slopes(k)});
    for (const std::string& result : options.results)
      add(result, found.results.at(result).mean, slopes.at(result).mean, 0);
  }
  return found;
}

}  // namespace clepsydra
