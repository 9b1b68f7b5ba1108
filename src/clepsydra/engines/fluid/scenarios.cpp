#include "clepsydra/engines/fluid/scenarios.hpp"

#include "clepsydra/engines/fluid/convoy.hpp"
#include "clepsydra/engines/fluid/draws.hpp"
#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {

struct FluidScenarios::Inside {
  void set_values(std::span<const double> given) {
    for (const auto& [slot, value] : start.assignments) {
      const auto chosen = static_cast<std::size_t>(std::ranges::find(slots, slot) - slots.begin());
      values[slot] = chosen < given.size() ? given[chosen] : evaluate(value, {.values = values.data()});
    }
  }

  // A parameter that is given a value no longer follows the others.
  void set_directions(bool are_given) {
    for (std::size_t i = 0; i < start_slopes.size(); ++i) {
      const Slot slot = start.assignments[i].first;
      for (std::size_t k = 0; k < directions.size(); ++k) directions[k][slot] = slot == slots[k] ? 1 : 0;
      if (are_given && std::ranges::count(slots, slot) > 0) continue;
      for (const Derivative& derivative : start_slopes[i]) {
        const double slope = evaluate(derivative.value, {.values = values.data()});
        for (std::vector<double>& direction : directions) {
          if (direction[derivative.by] != 0) direction[slot] += slope * direction[derivative.by];
        }
      }
    }
  }

  const Settings& settings;
  fluid::MeanStart start;
  std::vector<double> values;
  std::vector<Slot> slots;
  std::vector<std::vector<Derivative>> start_slopes;
  std::vector<std::vector<double>> directions;
  std::vector<std::string> warnings;
  std::optional<fluid::Recording> recording;
  RunRecord record;
  std::optional<fluid::Convoy> convoy;
  std::vector<Solution> solutions;
  std::uint64_t slices = 0, most_slices = ~std::uint64_t{0};
};

FluidScenarios::FluidScenarios(const Net& net, const Settings& settings, const Columns& columns,
                               const std::vector<std::string>& parameters, Derivatives derivatives)
    : inside_(new Inside{settings, fluid::mean_start(net), std::vector<double>(net.slots)}) {
  Inside& inside = *inside_;
  for (const std::string& name : parameters)
    inside.slots.push_back(net.parameters[index_named(net.parameters, name, "parameter")].slot);
  if (derivatives == Derivatives::wanted) {
    inside.directions.assign(parameters.size(), inside.values);
    for (const auto& [slot, value] : inside.start.assignments)
      inside.start_slopes.push_back(differentiate(value, [](Slot by) { return by != no_slot; }));
  }
  inside.set_values({});
  const auto purpose = derivatives == Derivatives::wanted ? fluid::Purpose::derivatives : fluid::Purpose::run;
  auto system = fluid::make_system(net, purpose, inside.values);
  inside.warnings = inside.start.warnings;
  std::ranges::copy(system->equations.warnings, std::back_inserter(inside.warnings));
  inside.convoy.emplace(system, settings, columns);
  inside.recording.emplace(std::move(system), settings, columns, inside.directions.size());
}

FluidScenarios::~FluidScenarios() = default;

const RunRecord& FluidScenarios::solve(std::span<const double> values) {
  Inside& inside = *inside_;
  inside.set_values(values);
  inside.set_directions(!values.empty());
  inside.recording->begin(inside.record, inside.values, inside.directions);
  for (inside.slices = 1; !inside.recording->advance(); ++inside.slices) {
    fluid::heed_interrupt(inside.settings.options);
    if (inside.slices >= inside.most_slices) throw RunError("the fluid needs too many steps at these values.");
  }
  return inside.record;
}

std::size_t FluidScenarios::most_together() const { return inside_->convoy->capacity(); }

std::span<const FluidScenarios::Solution> FluidScenarios::solve_together(
    std::span<const std::vector<double>> scenarios) {
  Inside& inside = *inside_;
  fluid::Convoy& convoy = *inside.convoy;
  if (inside.solutions.size() < scenarios.size()) inside.solutions.resize(scenarios.size());
  const std::span solutions = std::span(inside.solutions).first(scenarios.size());
  for (std::size_t first = 0; first < scenarios.size(); first += convoy.capacity()) {
    const std::size_t count = std::min(convoy.capacity(), scenarios.size() - first);
    convoy.clear();
    for (std::size_t i = first; i < first + count; ++i) {
      inside.set_values(scenarios[i]);
      convoy.add(solutions[i].record, inside.values);
    }
    while (!convoy.advance()) fluid::heed_interrupt(inside.settings.options);
    for (std::size_t lane = 0; lane < count; ++lane)
      solutions[first + lane].engine_name = fluid::engine_name(convoy.integrator(lane).choice().used());
  }
  return solutions;
}

void FluidScenarios::limit_slices(std::uint64_t most) { inside_->most_slices = most; }
std::uint64_t FluidScenarios::slices() const { return inside_->slices; }

double FluidScenarios::value(std::size_t parameter) const { return inside_->values[inside_->slots[parameter]]; }

const std::vector<double>& FluidScenarios::slopes(std::size_t parameter) const {
  return inside_->recording->slopes(parameter);
}

double FluidScenarios::noise(PlaceId place) const {
  return 10 * inside_->recording->integrator().tolerance().absolute[place];
}

std::string FluidScenarios::engine_name() const {
  return fluid::engine_name(inside_->recording->integrator().choice().used());
}

const std::vector<std::string>& FluidScenarios::warnings() const { return inside_->warnings; }

}  // namespace clepsydra
