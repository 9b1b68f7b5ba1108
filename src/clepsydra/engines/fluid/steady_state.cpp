#include "clepsydra/engines/fluid/steady_state.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/fluid/draws.hpp"
#include "clepsydra/engines/fluid/equilibrium.hpp"
#include "clepsydra/engines/fluid/limits.hpp"
#include "clepsydra/engines/fluid/long_run.hpp"
#include "clepsydra/engines/fluid/support.hpp"
#include "clepsydra/engines/fluid/totals.hpp"
#include "clepsydra/results/cpu_time.hpp"
#include "clepsydra/results/summary.hpp"

namespace clepsydra {
namespace {

using namespace fluid;

// Shows the recorder one unit of time at a steady state.
class UnitOfTime final : public Readout {
 public:
  UnitOfTime(Field& field, double time, std::vector<double> state, const std::vector<bool>& grows)
      : system_(field.system()), state_(std::move(state)), slope_(state_.size()) {
    for (std::size_t i = 0; i < grows.size(); ++i) {
      if (!system_.equations.states[i].may_be_negative) state_[i] = std::max(state_[i], 0.0);
      if (grows[i]) state_[i] = not_a_number;
    }
    field.derivative(time, state_.data(), slope_.data());
    system_.readings.run(field.values());
    for (std::size_t i = 0; i < system_.equations.readings.size(); ++i)
      readings_.push_back(field.values()[system_.readings.result(i)]);
    // What is left of a flow that has died away would make nonsense of a ratio.
    for (double& rate : slope_) rate = std::abs(rate) < 1e-40 ? 0 : rate;
  }

  void read_levels(double /*time*/, std::span<double> levels) override {
    const auto after_places = std::copy_n(state_.begin(), system_.net.places.size(), levels.begin());
    std::copy_n(readings_.begin(), system_.net.measures.size(), after_places);
  }

  void read_totals(double /*time*/, Totals& totals) override {
    require_units_held(system_.net, state_);
    fill_totals(
        system_.equations, [&](Integral sum) { return slope_[system_.equations.component(sum)]; },
        [&](std::uint32_t reading) { return readings_[reading]; }, totals);
    read_levels(0, totals.area);
  }

  void read_peaks(double /*time*/, std::span<double> peaks) override { std::ranges::fill(peaks, not_a_number); }
  void end_warmup(double /*time*/) override {}

 private:
  const System& system_;
  std::vector<double> state_, slope_, readings_;
};

Results results_of(const Net& net, const Settings& settings, Readout& readout, std::optional<double> stop_time) {
  const Columns columns(net, 0);
  RunRecord record;
  Recorder recorder(net, settings, columns);
  recorder.start(record);
  if (stop_time) recorder.note_stop(*stop_time);
  recorder.look_before(infinity, readout);
  fill_exits(net, columns, record.row);
  blank_subtypes(net, columns, record.row);
  Summary summary(net, settings, columns);
  summary.add(record);
  Results results = summary.results(true);
  results.until = infinity;
  for (TransitionResult& transition : results.transitions) transition.firings = {};
  for (TypeResult& type : results.types) type.completed = {};
  return results;
}

void judge_stability(SteadyState& found, std::vector<std::string>& warnings) {
  double fastest = 0;
  for (const std::complex<double> eigenvalue : found.eigenvalues) fastest = std::max(fastest, std::abs(eigenvalue));
  const double leading = found.eigenvalues.empty() ? -infinity : found.eigenvalues[0].real(),
               rounding = 1e-11 * fastest;
  found.stable = leading <= rounding;
  if (leading > rounding) {
    warnings.emplace_back("this state is unstable: the fluid rests there only because nothing disturbs it.");
  } else if (leading >= -rounding) {
    warnings.emplace_back(
        "an eigenvalue has the real part 0: a disturbance need not die away, and another start may "
        "lead to another state.");
  }
}

}  // namespace

SteadyState fluid_steady_state(const Net& net, const Settings& settings) {
  const double started = cpu_seconds();
  require_no_distributions(settings);
  const MeanStart start = mean_start(net);
  std::vector<double> values(net.slots);
  for (const auto& [slot, value] : start.assignments) values[slot] = evaluate(value, {.values = values.data()});
  const System system(net, equations_of(net, Purpose::run, values));
  if (!system.equations.lagged.empty())
    throw ModelError(
        "this model reads the past with lag(), which is SBML's delay(), so its stability is beyond `steady`. `run "
        "--method fluid` shows where it settles.");
  std::vector<std::string> warnings = start.warnings;
  std::ranges::copy(system.equations.warnings, std::back_inserter(warnings));

  // Newton's method cannot mend an error along a line of steady states, so the way there has to be accurate.
  Accuracy accuracy(settings.options, longest_run);
  accuracy.relative = std::min(accuracy.relative, 1e-9);
  accuracy.absolute = std::min(accuracy.absolute, 1e-12);
  Integrator run(system, accuracy);
  run.begin(values);
  const LongRun long_run = run_until_steady(run, settings.options);
  run.settle();
  std::vector<double> state(run.state().begin(), run.state().end());

  SteadyState found;
  if (state.size() - system.equations.integrals > limits::eigenvalues) {
    warnings.push_back(fmt::format("stability is worked out only for nets of up to {} amounts.", limits::eigenvalues));
  } else if (!run.stop_time()) {
    std::vector<bool> rests = long_run.grows, matters = long_run.collects;
    rests.flip();
    matters.flip();
    polish(run.field(), run.end(), rests, state);
    found.eigenvalues = eigenvalues_at(run.field(), run.end(), matters, state);
    judge_stability(found, warnings);
  }
  for (std::size_t i = 0, said = 0; i < net.places.size(); ++i) {
    if (long_run.grows[i] && ++said <= 5)
      warnings.push_back(system.describe_state(i) + " only collects, and grows without bound; the rest is steady.");
  }
  UnitOfTime readout(run.field(), run.end(), std::move(state), long_run.grows);
  found.results = results_of(net, settings, readout, run.stop_time());
  found.results.engine = fluid::engine_name(run.choice().used());
  warnings.insert(warnings.begin(), net.warnings.begin(), net.warnings.end());
  found.results.warnings = std::move(warnings);
  found.results.seconds = cpu_seconds() - started;
  return found;
}

}  // namespace clepsydra
