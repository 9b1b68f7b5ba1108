#include "clepsydra/fitting/petab_objective.hpp"

#include <fmt/format.h>

#include "clepsydra/fitting/petab_densities.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/results/moments.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::fitting {
namespace {

const petab::Observable& observable_of(const petab::Problem& problem, const petab::Measurement& measurement) {
  return problem.observables[problem.observations[measurement.observation].observable];
}

double miss_of(const petab::Observable& observable, const petab::Measurement& measurement, double predicted) {
  return on_scale(observable.transformation, predicted) - on_scale(observable.transformation, measurement.value);
}

void require_density(const petab::Problem& problem, const petab::Measurement& measurement,
                     const Prediction& prediction) {
  const petab::Observable& observable = observable_of(problem, measurement);
  std::string fault;
  if (!std::isfinite(prediction.value)) {
    fault = "is not a finite number. Check its formula";
  } else if (observable.transformation != petab::Scale::lin && prediction.value <= 0) {
    fault = fmt::format("is {:.4g}, which has no logarithm. Add an offset to its formula", prediction.value);
  } else if (!(prediction.noise > 0 && prediction.noise < infinity)) {
    fault = fmt::format("has a noise of {:.4g}. Give it a noise formula that is above 0", prediction.noise);
  } else {
    return;
  }
  const std::string& condition = problem.conditions[problem.experiments[measurement.experiment].condition].id;
  throw RunError(printable(fmt::format("in the condition \"{}\", at t = {}, the observable \"{}\" {}.", condition,
                                       measurement.time, observable.id, fault)));
}

double log_density(const petab::Prior& prior, double value) {
  const double scaled = on_scale(prior.scale, value);
  if (prior.shape == petab::Shape::uniform) {
    // The search stays within a uniform prior, but its logarithms may round to just outside.
    const double width = prior.second - prior.first, margin = 1e-12 * width;
    return scaled >= prior.first - margin && scaled <= prior.second + margin ? -std::log(width) : -infinity;
  }
  if (!std::isfinite(scaled)) return -infinity;
  const double stretch = prior.is_density_of_value ? slope_of_scale(prior.scale, value) : 1;
  return std::log(stretch) - Penalty(prior.shape, scaled - prior.first, prior.second).value;
}

}  // namespace

PetabScore score_of(const petab::Problem& problem, const Vector& parameters, std::span<const Prediction> predictions) {
  PetabScore score;
  for (std::size_t i = 0; i < predictions.size(); ++i) {
    const petab::Measurement& measurement = problem.measurements[i];
    const petab::Observable& observable = observable_of(problem, measurement);
    require_density(problem, measurement, predictions[i]);
    const double miss = miss_of(observable, measurement, predictions[i].value);
    // The density is that of the measurement itself, and not of its logarithm.
    score.log_likelihood += std::log(slope_of_scale(observable.transformation, measurement.value));
    score.log_likelihood -= Penalty(observable.noise_shape, miss, predictions[i].noise).value;
    score.chi2 += std::pow(miss / predictions[i].noise, 2);
  }
  for (std::size_t row = 0; row < parameters.size(); ++row) {
    const petab::Parameter& parameter = problem.parameters[row];
    if (parameter.is_estimated && parameter.prior) score.log_prior += log_density(*parameter.prior, parameters[row]);
  }
  return score;
}

PetabObjective::PetabObjective(const petab::Problem& problem, PetabSimulator& simulator, std::vector<Axis> its_axes,
                               const RunOptions& options)
    : Objective(std::move(its_axes)),
      problem_(problem),
      simulator_(simulator),
      options_(options),
      axis_of_(problem.parameters.size()) {
  has_laplace_ = std::ranges::count(problem.observables, petab::Shape::laplace, &petab::Observable::noise_shape) > 0;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    axis_of_[axes[k].slot] = k;
    const std::optional<petab::Prior>& prior = problem.parameters[axes[k].slot].prior;
    has_laplace_ = has_laplace_ || (prior && prior->shape == petab::Shape::laplace);
  }
  // This sets the limit on the work of the starts that are scattered.
  value(Vector(axes.size()));
}

Vector PetabObjective::parameters_at(const Vector& at) const {
  Vector values;
  values.reserve(problem_.parameters.size());
  for (const petab::Parameter& parameter : problem_.parameters) values.push_back(parameter.nominal.value_or(0));
  for (std::size_t k = 0; k < axes.size(); ++k) values[axes[k].slot] = axes[k].value(at[k]);
  return values;
}

std::optional<std::vector<Prediction>> PetabObjective::predict(const Vector& at, const std::vector<bool>& moves) {
  std::vector<bool> wants_slope(problem_.parameters.size());
  for (std::size_t k = 0; k < moves.size(); ++k) wants_slope[axes[k].slot] = moves[k];
  try {
    return simulator_.predict(parameters_at(at), wants_slope);
  } catch (const std::runtime_error& error) {
    Interrupt{options_.interrupt}.poll();
    fault = error.what();
    return std::nullopt;
  }
}

double PetabObjective::value(const Vector& at) {
  Interrupt{options_.interrupt}.poll();
  if (at == evaluated_at_ && value_there_ < infinity) return value_there_;
  evaluated_at_ = at;
  value_there_ = infinity;
  std::optional<std::vector<Prediction>> predictions = predict(at, {});
  if (!predictions) return infinity;
  predictions_ = std::move(*predictions);
  try {
    const PetabScore score = score_of(problem_, parameters_at(at), predictions_);
    const double total = -(score.log_likelihood + score.log_prior);
    if (!(total < impossible)) throw RunError("the measurements or the priors rule these values out.");
    value_there_ = total;
  } catch (const RunError& error) {
    fault = error.what();
  }
  if (value_there_ < least_value_) {
    least_value_ = value_there_;
    simulator_.trajectories().note_best_evaluation();
  }
  return value_there_;
}

std::optional<Slopes> PetabObjective::slopes(const Vector& at, double /*value_there*/, const std::vector<bool>& moves) {
  return slopes_with(Curvature::for_steps, at, moves);
}

std::optional<Slopes> PetabObjective::information(const Vector& at, double /*value_there*/,
                                                  const std::vector<bool>& moves) {
  return slopes_with(Curvature::expected, at, moves);
}

// The misses come from the accurate solve that gave the value, so the gradient belongs to that value.
std::optional<Slopes> PetabObjective::slopes_with(Curvature curvature, const Vector& at,
                                                  const std::vector<bool>& moves) {
  if (value(at) == infinity) return std::nullopt;
  const std::optional<std::vector<Prediction>> sloped = predict(at, moves);
  if (!sloped) return std::nullopt;
  work_of_slopes_ = simulator_.trajectories().work();
  const bool is_expected = curvature == Curvature::expected;
  Slopes found{Vector(at.size()), zeros(at.size(), at.size())};
  for (std::size_t i = 0; i < predictions_.size(); ++i) {
    const petab::Measurement& measurement = problem_.measurements[i];
    const petab::Observable& observable = observable_of(problem_, measurement);
    const Prediction& prediction = predictions_[i];
    const Penalty penalty(observable.noise_shape, miss_of(observable, measurement, prediction.value), prediction.noise);
    const double stretch = slope_of_scale(observable.transformation, prediction.value);
    const double of_miss = is_expected ? penalty.information_of_miss : penalty.bend_of_miss;
    const double of_spread = is_expected ? penalty.information_of_spread : penalty.bend_of_spread;
    for (const Prediction::Slope& one : (*sloped)[i].slopes) {
      const std::size_t k = axis_of_[one.parameter];
      found.gradient[k] += penalty.by_miss * stretch * one.of_value + penalty.by_spread * one.of_noise;
      for (const Prediction::Slope& other : (*sloped)[i].slopes) {
        found.curvature[k][axis_of_[other.parameter]] +=
            of_miss * (stretch * one.of_value) * (stretch * other.of_value) + of_spread * one.of_noise * other.of_noise;
      }
    }
  }
  add_priors(curvature, parameters_at(at), moves, found);
  // So far the derivatives are by the values, and the search needs them by the positions.
  for (std::size_t k = 0; k < at.size(); ++k) {
    found.gradient[k] *= axes[k].slope(at[k]);
    for (std::size_t j = 0; j < at.size(); ++j) found.curvature[k][j] *= axes[k].slope(at[k]) * axes[j].slope(at[j]);
    if (!std::isfinite(found.gradient[k] + found.curvature[k][k])) return std::nullopt;
  }
  return found;
}

void PetabObjective::add_priors(Curvature curvature, const Vector& parameters, const std::vector<bool>& moves,
                                Slopes& slopes) const {
  for (std::size_t k = 0; k < axes.size(); ++k) {
    const std::optional<petab::Prior>& prior = problem_.parameters[axes[k].slot].prior;
    if (!moves[k] || !prior || prior->shape == petab::Shape::uniform) continue;
    const double own = parameters[axes[k].slot], stretch = slope_of_scale(prior->scale, own);
    const Penalty penalty(prior->shape, on_scale(prior->scale, own) - prior->first, prior->second);
    slopes.gradient[k] += penalty.by_miss * stretch;
    if (prior->is_density_of_value && prior->scale != petab::Scale::lin) slopes.gradient[k] += 1 / own;
    const double bend = curvature == Curvature::expected ? penalty.information_of_miss : penalty.bend_of_miss;
    slopes.curvature[k][k] += bend * stretch * stretch;
  }
}

// A log likelihood has a scale of its own, on which a millionth means nothing.
double PetabObjective::resolution(double value) const {
  const auto measurements = static_cast<double>(problem_.measurements.size());
  return std::max(options_.rtol, 1e-9) * std::max(measurements / 100, 1.0) + 1e-10 * std::abs(value);
}

// The simplex method gets nowhere in many dimensions. In few it also gets past a threshold in the model.
bool PetabObjective::may_have_corners() const {
  constexpr std::size_t few = 4, many = 20;
  return axes.size() <= (has_laplace_ ? many : few);
}

// A profile takes some tens of gradients, and the limit is a few minutes for all the profiles.
bool PetabObjective::can_afford_profiles() const {
  constexpr double most_work = 2e7;
  return work_of_slopes_ * static_cast<double>(axes.size()) <= most_work;
}

std::string PetabObjective::advice_on_bounds(const Axis& /*axis*/) const {
  return "If it may lie beyond, widen its bounds in the parameter table.";
}

// With a known noise, the rise is half the 95% point of chi-squared with one degree of freedom (Wilks 1938). That is
// too little when the noise is estimated from few measurements. The rise is then the one that gives Student's interval
// in a linear model, which tends to the first as the measurements grow in number.
Vector PetabObjective::rises(const Vector& at, const Geometry& geometry, std::vector<std::string>& warnings) {
  constexpr double rise_for_known_noise = 3.841458820694124 / 2;
  std::vector<bool> curves(at.size()), shapes_values(at.size()), shapes_noise(at.size());
  for (std::size_t k = 0; k < at.size(); ++k) curves[k] = geometry.inverse[k][k] > 0;
  for (const Prediction& prediction : predict(at, curves).value_or(std::vector<Prediction>())) {
    for (const auto& [parameter, of_value, of_noise] : prediction.slopes) {
      if (of_value != 0) shapes_values[axis_of_[parameter]] = true;
      if (of_noise != 0) shapes_noise[axis_of_[parameter]] = true;
    }
  }
  const auto measurements = static_cast<double>(problem_.measurements.size());
  double freedom = measurements;
  bool is_noise_estimated = false;
  for (std::size_t k = 0; k < at.size(); ++k) {
    const std::optional<petab::Prior>& prior = problem_.parameters[axes[k].slot].prior;
    if (prior && prior->shape != petab::Shape::uniform) continue;
    if (shapes_values[k]) --freedom;
    if (shapes_noise[k] && !shapes_values[k]) is_noise_estimated = true;
  }
  Vector all(at.size(), rise_for_known_noise);
  if (!is_noise_estimated) return all;
  if (freedom < 1) {
    warnings.emplace_back("there are too few measurements to estimate their noise too, so there are no intervals.");
    std::ranges::fill(all, infinity);
    return all;
  }
  const double t = student_quantile(freedom);
  std::ranges::fill(all, measurements / 2 * std::log1p(t * t / freedom));
  return all;
}

}  // namespace clepsydra::fitting
