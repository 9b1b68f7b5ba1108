#include "clepsydra/fitting/petab_simulator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::fitting {
namespace {

// Other measures are left out, so that a parameter that only they read costs no derivative.
Net net_of(const petab::Problem& problem) {
  Net net = compile(problem.model, {.open_parameters = problem.inputs});
  std::vector<Net::Measure> probes;
  probes.reserve(problem.probes.size());
  for (const std::string& name : problem.probes)
    probes.push_back(net.measures[index_named(net.measures, name, "measure")]);
  net.measures = std::move(probes);
  // A constraint of SBML only warns, and must not freeze the course that is compared with the data.
  net.stop = {};
  return net;
}

Trajectories::Plan plan_for(const petab::Problem& problem, const Net& net) {
  // An SBML model means its equations, so a law may turn negative. Slopes only steer the search.
  Trajectories::Plan plan{.levels = std::vector<std::uint32_t>(net.measures.size()),
                          .refuses_negative_rates = false,
                          .slack_of_slopes = 100};
  std::iota(plan.levels.begin(), plan.levels.end(), net.places.size());
  for (const petab::Measurement& measurement : problem.measurements) {
    if (measurement.time < infinity) plan.horizon = std::max(plan.horizon, measurement.time);
  }
  if (plan.horizon == 0) plan.horizon = 1;
  return plan;
}

// A formula of the net's slots at one state, as a single value with its slopes.
Tangents tangent_of(const Expr& formula, std::span<const Derivative> derivatives, const NetState& state) {
  const Scope scope{.values = state.values.data(), .time = state.time};
  Tangents found{{evaluate(formula, scope)}, state.keys, zeros(state.keys.size(), 1)};
  for (const Derivative& derivative : derivatives) {
    const double slope = evaluate(derivative.value, scope);
    for (std::size_t k = 0; k < state.keys.size(); ++k) found.slopes[k][0] += slope * state.slopes[k][derivative.by];
  }
  return found;
}

// Multiplies an amount by the ratio of two sizes, so that its concentration stays as it was.
void rescale(NetState& state, Slot place, const Tangents& old_size, const Tangents& new_size) {
  const double ratio = new_size.values[0] / old_size.values[0];
  state.values[place] *= ratio;
  for (Vector& slopes : state.slopes) slopes[place] *= ratio;
  for (std::size_t k = 0; k < new_size.keys.size(); ++k)
    state.slopes_by(new_size.keys[k])[place] += state.values[place] * new_size.slopes[k][0] / new_size.values[0];
  for (std::size_t k = 0; k < old_size.keys.size(); ++k)
    state.slopes_by(old_size.keys[k])[place] -= state.values[place] * old_size.slopes[k][0] / old_size.values[0];
}

Prediction::Slope& slope_by(Prediction& prediction, std::size_t parameter) {
  const auto known = std::ranges::find(prediction.slopes, parameter, &Prediction::Slope::parameter);
  return known != prediction.slopes.end() ? *known : prediction.slopes.emplace_back(Prediction::Slope{parameter});
}

}  // namespace

PetabSimulator::Differentiated::Differentiated(Expr its_formula)
    : formula(std::move(its_formula)), derivatives(differentiate(formula, [](Slot by) { return by != no_slot; })) {}

PetabSimulator::PetabSimulator(const petab::Problem& problem, const RunOptions& options)
    : problem_(problem),
      net_(net_of(problem)),
      trajectories_(net_, with_finer_tolerances(options), plan_for(problem, net_)),
      timetables_(problem.experiments.size()),
      symbols_(problem.parameters.size() + problem.probes.size()) {
  for (const std::string& name : problem.inputs)
    input_slots_.push_back(net_.parameters[index_named(net_.parameters, name, "parameter")].slot);
  for (std::size_t i = 0; i < problem.measurements.size(); ++i) {
    Timetable& timetable = timetables_[problem.measurements[i].experiment];
    timetable.times.push_back(problem.measurements[i].time);
    timetable.measurements.push_back(i);
  }
  for (Timetable& timetable : timetables_) {
    std::ranges::sort(timetable.times);
    timetable.times.erase(std::ranges::unique(timetable.times).begin(), timetable.times.end());
  }
  for (const petab::Observation& observation : problem.observations)
    formulas_.push_back({Differentiated(observation.value), Differentiated(observation.noise)});
  for (const petab::Condition& condition : problem.conditions) {
    std::vector<bool>& afresh = starts_afresh_.emplace_back(net_.places.size());
    for (const std::string& id : condition.given_ids) {
      if (const std::optional<Slot> place = place_of(id)) afresh[*place] = true;
    }
  }
  find_compartments();
}

std::optional<Slot> PetabSimulator::place_of(const std::string& id) const {
  // The reader of SBML keeps every id but `t`, which is the time here.
  const auto found = std::ranges::find(net_.places, id == "t" ? "t_" : id, &Net::Place::name);
  if (found == net_.places.end()) return std::nullopt;
  return static_cast<Slot>(found - net_.places.begin());
}

void PetabSimulator::find_compartments() {
  std::map<std::size_t, std::vector<Slot>> by_probe;
  for (const auto& [species, probe] : problem_.concentrations) {
    const std::optional<Slot> place = place_of(species);
    if (place && !net_.measures[probe].value.is_constant()) by_probe[probe].push_back(*place);
  }
  for (auto& [probe, species] : by_probe)
    compartments_.push_back({Differentiated(net_.measures[probe].value), std::move(species)});
}

NetState PetabSimulator::start_of(const petab::Condition& condition, const Vector& parameters,
                                  const std::vector<bool>& wants_slope) {
  std::vector<Input> inputs;
  inputs.reserve(condition.settings.size());
  for (const auto& [input, parameter, number] : condition.settings) {
    inputs.push_back({input_slots_[input], parameter ? parameters[*parameter] : number});
    if (parameter && wants_slope[*parameter]) inputs.back().key = parameter;
  }
  return trajectories_.start(inputs);
}

// The parameters are the new condition's. The places go on from the steady state, unless that condition names them.
NetState PetabSimulator::after_preequilibration(const NetState& steady, NetState fresh, std::size_t condition) const {
  const std::vector<bool>& starts_afresh = starts_afresh_[condition];
  for (const std::size_t key : steady.keys) fresh.slopes_by(key);
  NetState state = fresh;
  for (Slot place = 0; place < net_.places.size(); ++place) {
    if (starts_afresh[place]) continue;
    state.values[place] = steady.values[place];
    for (Vector& slopes : state.slopes) slopes[place] = 0;
    for (std::size_t k = 0; k < steady.keys.size(); ++k)
      state.slopes_by(steady.keys[k])[place] = steady.slopes[k][place];
  }
  for (const auto& [size, species] : compartments_) {
    const Tangents steady_size = tangent_of(size.formula, size.derivatives, steady);
    const Tangents fresh_size = tangent_of(size.formula, size.derivatives, fresh);
    const Tangents new_size = tangent_of(size.formula, size.derivatives, state);
    for (const Slot place : species) rescale(state, place, starts_afresh[place] ? fresh_size : steady_size, new_size);
  }
  return state;
}

Prediction PetabSimulator::prediction_for(const petab::Measurement& measurement, const Tangents& levels,
                                          std::size_t first_level, const std::vector<bool>& wants_slope) {
  const std::size_t parameters = problem_.parameters.size();
  for (std::size_t probe = 0; probe < problem_.probes.size(); ++probe)
    symbols_[parameters + probe] = levels.values[first_level + probe];
  const Scope scope{.values = symbols_.data(), .time = measurement.time};
  const auto& [value, noise] = formulas_[measurement.observation];
  Prediction prediction{evaluate(value.formula, scope), evaluate(noise.formula, scope)};

  const auto add_slopes = [&](const Differentiated& formula, double Prediction::Slope::*target) {
    for (const auto& [symbol, derivative] : formula.derivatives) {
      const bool is_parameter = symbol < parameters;
      if (is_parameter ? !wants_slope[symbol] : levels.keys.empty()) continue;
      const double slope = evaluate(derivative, scope);
      // An infinite slope, such as that of a root at 0, is left out.
      if (!std::isfinite(slope)) continue;
      if (is_parameter) slope_by(prediction, symbol).*target += slope;
      for (std::size_t k = 0; !is_parameter && k < levels.keys.size(); ++k)
        slope_by(prediction, levels.keys[k]).*target += slope * levels.slopes[k][first_level + symbol - parameters];
    }
  };
  add_slopes(value, &Prediction::Slope::of_value);
  add_slopes(noise, &Prediction::Slope::of_noise);
  return prediction;
}

std::vector<Prediction> PetabSimulator::predict(const Vector& parameters, const std::vector<bool>& wants_slope) {
  trajectories_.begin_evaluation();
  std::ranges::copy(parameters, symbols_.begin());
  const auto in_condition = [&](std::size_t condition, std::string_view stage, const auto& solve) {
    try {
      return solve(start_of(problem_.conditions[condition], parameters, wants_slope));
    } catch (const RunError& error) {
      throw RunError(
          fmt::format("in the {} \"{}\": {}", stage, printable(problem_.conditions[condition].id), error.what()));
    }
  };
  std::map<std::size_t, NetState> steady_states;  // by condition; many experiments share one
  std::vector<Prediction> predictions(problem_.measurements.size());
  for (std::size_t i = 0; i < timetables_.size(); ++i) {
    const petab::Experiment& experiment = problem_.experiments[i];
    const std::optional<std::size_t> before = experiment.preequilibration;
    const Vector& times = timetables_[i].times;
    if (before && !steady_states.contains(*before)) {
      steady_states[*before] = in_condition(*before, "pre-equilibration",
                                            [&](const NetState& start) { return trajectories_.steady_state(start); });
    }
    const Tangents levels = in_condition(experiment.condition, "condition", [&](NetState start) {
      if (before) start = after_preequilibration(steady_states[*before], std::move(start), experiment.condition);
      return trajectories_.levels_at(start, times);
    });
    for (const std::size_t row : timetables_[i].measurements) {
      const petab::Measurement& measurement = problem_.measurements[row];
      const std::size_t time = std::ranges::lower_bound(times, measurement.time) - times.begin();
      predictions[row] = prediction_for(measurement, levels, time * problem_.probes.size(), wants_slope);
    }
  }
  return predictions;
}

}  // namespace clepsydra::fitting
