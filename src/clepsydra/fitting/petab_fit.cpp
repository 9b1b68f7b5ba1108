// The fit of a PEtab problem, from its files to its results.
#include <fmt/format.h>

#include <map>

#include "clepsydra/fitting/checks.hpp"
#include "clepsydra/fitting/estimate.hpp"
#include "clepsydra/fitting/limits.hpp"
#include "clepsydra/fitting/petab_densities.hpp"
#include "clepsydra/fitting/petab_objective.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/cpu_time.hpp"
#include "clepsydra/results/settings.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra {
namespace fitting {
namespace {

void refuse_options_for_data(const FitOptions& options) {
  const std::array<std::pair<std::string_view, bool>, 5> flags{{{"--weights", !options.weights.empty()},
                                                                {"--column", !options.columns.empty()},
                                                                {"--each", !options.each.empty()},
                                                                {"--until", options.run.until.has_value()},
                                                                {"--runs", options.run.runs.has_value()}}};
  for (const auto& [flag, is_given] : flags) {
    if (is_given)
      throw ModelError(fmt::format("the tables of a PEtab problem settle what {} would. Leave it out.", flag));
  }
}

void require_valid_tolerances(const Net& net, const RunOptions& options) {
  resolve(net, {.until = 1, .method = std::string(fluid_method().name), .rtol = options.rtol, .atol = options.atol});
}

petab::Parameter& parameter_named(petab::Problem& problem, const std::string& id) {
  std::vector<std::string_view> ids;
  ids.reserve(problem.parameters.size());
  for (const petab::Parameter& parameter : problem.parameters) ids.emplace_back(parameter.id);
  return problem.parameters[one_of(nullptr, id, "row of the parameter table", ids)];
}

// --set changes nominal values, and --free takes the place of the column `estimate`.
void apply_options(const FitOptions& options, petab::Problem& problem) {
  for (const auto& [id, value] : options.nominal_values) {
    if (!std::isfinite(value)) throw ModelError(fmt::format("--set {} needs a finite number.", id));
    parameter_named(problem, id).nominal = value;
  }
  if (options.free.empty()) return;
  for (petab::Parameter& parameter : problem.parameters) parameter.is_estimated = false;
  for (const Unknown& unknown : options.free) {
    petab::Parameter& parameter = parameter_named(problem, unknown.name);
    parameter.is_estimated = true;
    if (unknown.low) parameter.low = unknown.low;
    if (unknown.high) parameter.high = unknown.high;
  }
}

// Returns nothing where the bounds leave one value, which then becomes the nominal one.
std::optional<Axis> axis_for(petab::Parameter& parameter, std::size_t row, const FitOptions& options) {
  bool is_logarithmic = parameter.scale != petab::Scale::lin;
  const auto named = std::ranges::find(options.free, parameter.id, &Unknown::name);
  if (named != options.free.end() && !named->scale.empty()) is_logarithmic = named->scale == "log";
  double low = parameter.low.value_or(is_logarithmic ? 0 : -infinity);
  double high = parameter.high.value_or(infinity);
  if (parameter.prior && parameter.prior->shape == petab::Shape::uniform) {
    low = std::max(low, off_scale(parameter.prior->scale, parameter.prior->first));
    high = std::min(high, off_scale(parameter.prior->scale, parameter.prior->second));
  }
  if (low == high && std::isfinite(low)) {
    parameter.nominal = low;
    return std::nullopt;
  }
  require_bounds(parameter.id, low, high, is_logarithmic);
  if (!parameter.nominal && !std::isfinite(high - low)) {
    throw ModelError(fmt::format("\"{0}\" has an open bound, so it needs a value to start from: --set {0}=VALUE.",
                                 printable(parameter.id)));
  }
  Axis axis(parameter.id, row, parameter.nominal.value_or(absent), low, high, is_logarithmic);
  if (!parameter.nominal) axis.start = axis.guess;
  if (parameter.prior_of_starts)
    axis.draw_start = [prior = *parameter.prior_of_starts](Random& random) { return draw_from(prior, random); };
  return axis;
}

void require_nominal(const petab::Parameter& parameter) {
  if (parameter.nominal) return;
  throw ModelError(fmt::format("\"{0}\" has no nominal value. Give one in the parameter table, or --set {0}=VALUE.",
                               printable(parameter.id)));
}

std::string series_name(const petab::Problem& problem, std::size_t observable, const petab::Experiment& experiment) {
  const std::string& id = problem.observables[observable].id;
  if (problem.experiments.size() == 1) return id;
  const std::string& condition = problem.conditions[experiment.condition].id;
  if (!experiment.preequilibration) return fmt::format("{}[{}]", id, condition);
  return fmt::format("{}[{}, {}]", id, problem.conditions[*experiment.preequilibration].id, condition);
}

void add_series(const petab::Problem& problem, std::span<const Prediction> predictions, Fit& found) {
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> rows_by_series;
  for (std::size_t row = 0; row < predictions.size(); ++row) {
    const petab::Measurement& measurement = problem.measurements[row];
    rows_by_series[{problem.observations[measurement.observation].observable, measurement.experiment}].push_back(row);
  }
  found.until = 0;
  double all_squares = 0;
  for (auto& [key, rows] : rows_by_series) {
    std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return problem.measurements[row].time; });
    FittedSeries series{.name = series_name(problem, key.first, problem.experiments[key.second])};
    double squares = 0;
    for (const std::size_t row : rows) {
      const petab::Measurement& measurement = problem.measurements[row];
      series.times.push_back(measurement.time);
      series.observed.push_back(measurement.value);
      series.fitted.push_back(predictions[row].value);
      squares += std::pow(predictions[row].value - measurement.value, 2);
      if (measurement.time < infinity) found.until = std::max(found.until, measurement.time);
    }
    series.rmse = std::sqrt(squares / static_cast<double>(rows.size()));
    all_squares += squares;
    found.series.push_back(std::move(series));
  }
  found.observations = predictions.size();
  found.rmse = std::sqrt(all_squares / static_cast<double>(predictions.size()));
}

void describe_at(const petab::Problem& problem, PetabSimulator& simulator, const Vector& values, Fit& found) {
  const std::vector<Prediction> predictions = simulator.predict(values, std::vector<bool>(values.size()));
  const PetabScore score = score_of(problem, values, predictions);
  found.log_likelihood = score.log_likelihood;
  found.chi2 = score.chi2;
  if (std::ranges::any_of(problem.parameters, [](const petab::Parameter& it) { return it.is_estimated && it.prior; }))
    found.log_posterior = score.log_likelihood + score.log_prior;
  add_series(problem, predictions, found);
  Vector simulations(predictions.size());
  std::ranges::transform(predictions, simulations.begin(), &Prediction::value);
  found.simulation_table = petab::simulation_table_of(problem, simulations);
  found.parameter_table = petab::parameter_table_at(problem, values);
  found.model = petab::model_at(problem, values);
}

std::vector<Axis> axes_for(petab::Problem& problem, const FitOptions& options, Fit& found) {
  std::vector<Axis> axes;
  for (std::size_t row = 0; row < problem.parameters.size(); ++row) {
    petab::Parameter& parameter = problem.parameters[row];
    const bool is_searched = parameter.is_estimated && options.starts != 0U;
    std::optional<Axis> axis = is_searched ? axis_for(parameter, row, options) : std::nullopt;
    if (!axis) {
      require_nominal(parameter);
      continue;
    }
    if (axis->start < axis->low || axis->start > axis->high) {
      found.warnings.push_back(
          fmt::format("the nominal value of \"{}\" is outside its bounds, so its search starts at {}.",
                      printable(parameter.id), rounded(axis->guess)));
    }
    found.parameters.push_back({.name = axis->name, .start = axis->start});
    axes.push_back(std::move(*axis));
  }
  if (axes.size() > limits::free_parameters) {
    throw ModelError(fmt::format("the problem estimates {} parameters, and the limit is {}. Choose some with --free.",
                                 axes.size(), limits::free_parameters));
  }
  return axes;
}

void list_nominal_values(const petab::Problem& problem, Fit& found) {
  for (const petab::Parameter& parameter : problem.parameters) {
    if (parameter.is_estimated)
      found.parameters.push_back({.name = parameter.id, .value = *parameter.nominal, .start = *parameter.nominal});
  }
  found.intervals = "none";
}

Fit fit_problem(const std::filesystem::path& path, const FitOptions& options) {
  require_valid_search(options, 0);
  refuse_options_for_data(options);
  petab::Problem problem = petab::read_problem(path, options.format);
  apply_options(options, problem);
  const double start = cpu_seconds();
  PetabSimulator simulator(problem, options.run);
  const Net& net = simulator.net();
  require_valid_tolerances(net, options.run);
  Fit found{.name = net.name, .time_unit = net.time_unit, .method = "petab", .warnings = net.warnings};
  std::ranges::copy(simulator.trajectories().warnings(), std::back_inserter(found.warnings));
  found.seed = options.run.seed.value_or(1);
  found.intervals = options.intervals;

  const std::vector<Axis> axes = axes_for(problem, options, found);
  Vector values;
  for (const petab::Parameter& parameter : problem.parameters) values.push_back(parameter.nominal.value_or(absent));
  if (axes.empty()) {
    list_nominal_values(problem, found);
  } else {
    found.correlations = zeros(axes.size(), axes.size());
    PetabObjective objective(problem, simulator, axes, options.run);
    const Point best = estimate(objective, options.starts.value_or(usual_starts), found);
    for (std::size_t k = 0; k < axes.size(); ++k) {
      // A parameter that is best at an open bound of 0 on a log scale is shown there, but may have no meaning there.
      const bool is_at_zero = axes[k].is_logarithmic && found.parameters[k].value == 0;
      values[axes[k].slot] = is_at_zero ? axes[k].value(best.at[k]) : found.parameters[k].value;
    }
  }
  describe_at(problem, simulator, values, found);
  found.seconds = cpu_seconds() - start;
  return found;
}

}  // namespace
}  // namespace fitting

Fit fit(const std::filesystem::path& problem, const FitOptions& options) {
  return fitting::fit_problem(problem, options);
}

}  // namespace clepsydra
