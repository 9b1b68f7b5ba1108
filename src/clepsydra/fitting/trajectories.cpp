#include "clepsydra/fitting/trajectories.hpp"

#include <fmt/core.h>

#include <map>

#include "clepsydra/engines/fluid/draws.hpp"
#include "clepsydra/engines/fluid/long_run.hpp"
#include "clepsydra/engines/fluid/runner.hpp"
#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/semantics/expressions.hpp"

namespace clepsydra::fitting {
namespace {

using fluid::Equations;
using fluid::Integrator;

// Whatever happens in no time has its firings counted, both for results and to find those that never end.
bool only_flows(const Net& net, const Equations& equations) {
  const auto flows = [](const Net::Transition& transition) {
    return (transition.timing == Timing::rate || transition.timing == Timing::flow) && transition.set.empty();
  };
  return std::ranges::all_of(net.transitions, flows) && net.resources.empty() &&
         std::ranges::none_of(equations.flows, &Equations::Flow::is_immediate);
}

// Keeps only the integrals that the solver itself looks at. A small net has more of the others than it has states.
Equations without_results(Equations equations) {
  std::vector<fluid::Integral> renamed(equations.integrals, fluid::no_integral);
  equations.integrals = 0;
  const auto keep = [&](fluid::Integral integral) {
    if (integral == fluid::no_integral || renamed[integral] != fluid::no_integral) return;
    renamed[integral] = fluid::Integral{equations.integrals};
    ++equations.integrals;
  };
  for (const fluid::Integral watch : equations.watches) keep(watch);
  for (const Equations::OneWay& check : equations.one_way) keep(check.firings);

  for (Equations::OneWay& check : equations.one_way) check.firings = renamed[check.firings];
  for (auto* integrals : {&equations.watches, &equations.place_area, &equations.measure_area, &equations.firings,
                          &equations.busy_time, &equations.server_time, &equations.used_time, &equations.offered_time,
                          &equations.departures, &equations.completed, &equations.presence}) {
    for (fluid::Integral& integral : *integrals) {
      if (integral != fluid::no_integral) integral = renamed[integral];
    }
  }
  std::erase(equations.measure_area, fluid::no_integral);
  const std::size_t states = equations.states.size();
  std::erase_if(equations.flow_terms, [&](const Equations::FlowTerm& term) {
    return term.component >= states && renamed[term.component - states] == fluid::no_integral;
  });
  for (Equations::FlowTerm& term : equations.flow_terms) {
    if (term.component >= states) term.component = equations.component(renamed[term.component - states]);
  }
  return equations;
}

// By slot: whether anything but a parameter reads it, perhaps by way of other parameters.
std::vector<bool> slots_that_matter(const Net& net) {
  std::vector<bool> matters(net.slots);
  const auto mark = [&](const Expr& expr) {
    for (const Slot slot : slots_read(expr)) matters[slot] = true;
  };
  semantics::for_each_expression(net, [&](const semantics::Site& site, const Expr& expr) {
    if (site.key != semantics::Key::parameter) mark(expr);
  });
  for (std::size_t i = net.open_parameters.size(); i-- > 0;) {
    const Net::Parameter& parameter = net.parameters[net.open_parameters[i]];
    if (matters[parameter.slot]) mark(parameter.value);
  }
  return matters;
}

}  // namespace

Vector& Tangents::slopes_by(std::size_t key) {
  const std::size_t row = std::ranges::find(keys, key) - keys.begin();
  if (row == keys.size()) {
    keys.push_back(key);
    slopes.emplace_back(values.size());
  }
  return slopes[row];
}

struct Trajectories::Inside {
  Integrator& begin(const NetState& state, bool is_endless) {
    const std::size_t directions = state.keys.size();
    fluid::Accuracy accuracy(options, is_endless ? fluid::longest_run : plan.horizon);
    if (directions > 0) {
      accuracy.relative *= plan.slack_of_slopes;
      accuracy.absolute *= plan.slack_of_slopes;
    }
    fluid::Runner& runner = runners.try_emplace({directions, is_endless}, system, accuracy, directions).first->second;
    runner.begin(state.values, state.slopes);
    return runner.integrator();
  }

  void step(Integrator& run, double limit) {
    constexpr std::uint64_t factor_for_slopes = 10;
    run.step(limit);
    const bool has_slopes = !run.delays().empty();
    ++(has_slopes ? steps_with_slopes : steps);
    work += static_cast<double>(run.state().size());
    fluid::heed_interrupt(options);
    if (std::max(steps, steps_with_slopes / factor_for_slopes) > most_steps)
      throw RunError("the fluid needs too many steps at these values.");
  }

  // The solver's errors must not show as an amount below 0.
  static double amount(Integrator& run, std::size_t place, double time) {
    const double value = run.piece().at(place, time);
    return value < 0 && !run.field().system().equations.states[place].may_be_negative ? 0 : value;
  }

  // Appends the levels at a time within the last step.
  void read(Integrator& run, double time, Tangents& found) {
    const std::size_t places = net.places.size();
    const Integrator::Readings readings = reads_measures ? run.readings(time) : Integrator::Readings();
    for (const std::uint32_t level : plan.levels)
      found.values.push_back(level < places ? amount(run, level, time) : readings[level - places]);
    for (std::size_t k = 0; k < found.keys.size(); ++k) {
      if (reads_measures) run.read_slopes(k, time, measure_slopes);
      for (const std::uint32_t level : plan.levels)
        found.slopes[k].push_back(level < places ? run.slope_of(level, k, time) : measure_slopes[level - places]);
    }
  }

  // The run is watched in windows of time, each as long as all before it. The first is as long as the experiments, so
  // that a slow start does not pass for rest. Going on for ever would let rounding carry a stiff net away.
  void come_to_rest(Integrator& run) {
    constexpr int calm_windows_needed = 2, most_calm_windows = 12;
    constexpr double as_good_as_never = 1e9;  // times the horizon
    constexpr std::uint64_t patience = 50'000;
    const std::uint64_t last_step = run.steps() + patience;
    const double latest = std::min(as_good_as_never * std::max(plan.horizon, 1.0), fluid::longest_run);
    int calm_windows = 0;
    double end = std::max({2 * run.end(), plan.horizon, 1.0});
    while (end < 100 * latest) {
      const Vector before(run.state().begin(), run.state().end());
      bool is_calm = true;
      while (run.end() < std::min(end, fluid::longest_run) && run.steps() < last_step) {
        step(run, std::min(end, fluid::longest_run));
        is_calm = is_calm && places_rest(run, before);
      }
      if (run.steps() >= last_step) break;
      calm_windows = is_calm && run.next_scheduled() >= latest ? calm_windows + 1 : 0;
      // A net that starts at its steady state is at rest long before its derivatives are.
      if (calm_windows >= calm_windows_needed && slopes_rest(run, before)) return;
      if (calm_windows >= most_calm_windows) return;
      end *= 2;
    }
    // The search of `steady` is more patient, and says how the net oscillates or grows.
    const fluid::LongRun outcome = fluid::run_until_steady(run, options);
    for (std::size_t place = 0; place < net.places.size(); ++place) {
      if (outcome.grows[place])
        throw RunError(fmt::format("there is no steady state: \"{}\" grows without bound.", net.places[place].name));
    }
  }

  bool places_rest(const Integrator& run, const Vector& before) const {
    const fluid::Tolerance& tolerance = run.tolerance();
    for (std::size_t i = 0; i < net.places.size(); ++i) {
      const double noise = tolerance.absolute[i] + tolerance.relative * std::abs(before[i]);
      if (!(std::abs(run.state()[i] - before[i]) <= 100 * noise)) return false;
    }
    return true;
  }

  bool slopes_rest(Integrator& run, const Vector& before) const {
    const fluid::Tolerance& tolerance = run.tolerance();
    const std::size_t size = run.field().system().equations.size();
    for (std::size_t first = size; first < before.size(); first += size) {
      double largest = 0;
      for (std::size_t i = first; i < first + net.places.size(); ++i) largest = std::max(largest, std::abs(before[i]));
      for (std::size_t i = first; i < first + net.places.size(); ++i) {
        if (std::abs(run.state()[i] - before[i]) > 100 * (tolerance.absolute[i] + tolerance.relative * largest))
          return false;
      }
    }
    return true;
  }

  const Net& net;
  RunOptions options;
  Plan plan;
  fluid::MeanStart start;
  std::vector<bool> matters;
  std::vector<std::vector<Derivative>> start_slopes;  // of each of the start's assignments
  std::shared_ptr<const fluid::System> system;
  std::map<std::pair<std::size_t, bool>, fluid::Runner> runners;  // by directions, and by whether the run is endless
  bool reads_measures = false;
  Vector measure_slopes;
  std::vector<std::string> warnings;
  std::uint64_t steps = 0, steps_with_slopes = 0, most_steps = ~std::uint64_t{0};
  bool has_best = false;
  double work = 0;
};

Trajectories::Trajectories(const Net& net, const RunOptions& options, Plan plan)
    : inside_(new Inside{net, options, std::move(plan), fluid::mean_start(net), slots_that_matter(net)}) {
  Inside& inside = *inside_;
  const fluid::Accuracy checked(options, inside.plan.horizon);
  for (const auto& [slot, value] : inside.start.assignments)
    inside.start_slopes.push_back(differentiate(value, [](Slot by) { return by != no_slot; }));
  Equations equations = fluid::equations_of(net, fluid::Purpose::derivatives, start({}).values);
  inside.warnings = inside.start.warnings;
  std::ranges::copy(equations.warnings, std::back_inserter(inside.warnings));
  if (!inside.plan.refuses_negative_rates) equations.one_way.clear();
  if (only_flows(net, equations)) equations = without_results(std::move(equations));
  inside.system = std::make_shared<const fluid::System>(net, std::move(equations));
  inside.reads_measures =
      std::ranges::any_of(inside.plan.levels, [&](std::uint32_t level) { return level >= net.places.size(); });
  inside.measure_slopes.resize(net.measures.size());
}

Trajectories::~Trajectories() = default;

NetState Trajectories::start(std::span<const Input> inputs) const {
  const Inside& inside = *inside_;
  NetState state{{.values = Vector(inside.net.slots)}};
  std::vector<bool> is_given(inside.net.slots);
  for (const auto& [slot, value, key] : inputs) {
    is_given[slot] = true;
    state.values[slot] = value;
    if (key && inside.matters[slot]) state.slopes_by(*key)[slot] = 1;
  }
  const Scope scope{.values = state.values.data()};
  for (std::size_t i = 0; i < inside.start.assignments.size(); ++i) {
    const auto& [slot, formula] = inside.start.assignments[i];
    if (is_given[slot]) continue;
    state.values[slot] = evaluate(formula, scope);
    if (state.keys.empty()) continue;
    for (const Derivative& derivative : inside.start_slopes[i]) {
      const double slope = evaluate(derivative.value, scope);
      for (Vector& direction : state.slopes) {
        if (direction[derivative.by] != 0) direction[slot] += slope * direction[derivative.by];
      }
    }
  }
  return state;
}

Tangents Trajectories::levels_at(const NetState& start, std::span<const double> times) {
  Inside& inside = *inside_;
  const bool is_endless = times.back() == infinity;
  if (is_endless) times = times.first(times.size() - 1);
  Integrator& run = inside.begin(start, is_endless);
  Tangents found{.keys = start.keys, .slopes = Matrix(start.keys.size())};
  for (const double time : times) {
    // A time at the very end of a step is read in the next, so that it shows what happened at that instant.
    while (run.end() <= time && run.end() < times.back()) inside.step(run, times.back());
    if (time == run.end()) run.settle();
    inside.read(run, time, found);
  }
  if (is_endless) {
    inside.come_to_rest(run);
    inside.read(run, run.end(), found);
  }
  return found;
}

NetState Trajectories::steady_state(const NetState& start) {
  Integrator& run = inside_->begin(start, true);
  inside_->come_to_rest(run);
  NetState state = start;
  state.time = run.end();
  for (std::size_t place = 0; place < inside_->net.places.size(); ++place) {
    state.values[place] = Inside::amount(run, place, state.time);
    for (std::size_t k = 0; k < state.keys.size(); ++k) state.slopes[k][place] = run.slope_of(place, k, state.time);
  }
  return state;
}

void Trajectories::begin_evaluation() {
  inside_->steps = 0;
  inside_->steps_with_slopes = 0;
  inside_->work = 0;
}

void Trajectories::note_best_evaluation() {
  constexpr std::uint64_t factor = 5, always_allowed = 25'000;
  Inside& inside = *inside_;
  inside.most_steps = std::max(inside.has_best ? inside.most_steps : always_allowed, factor * inside.steps);
  inside.has_best = true;
}

double Trajectories::work() const { return inside_->work; }

const std::vector<std::string>& Trajectories::warnings() const { return inside_->warnings; }

RunOptions with_finer_tolerances(RunOptions options) {
  options.rtol = std::max(options.rtol / 100, 1e-13);
  options.atol /= 100;
  return options;
}

}  // namespace clepsydra::fitting
