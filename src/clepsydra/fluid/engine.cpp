#include "clepsydra/fluid/engine.hpp"

#include <atomic>
#include <utility>

#include "clepsydra/fluid/runner.hpp"
#include "clepsydra/fluid/search.hpp"
#include "clepsydra/fluid/totals.hpp"

namespace clepsydra::fluid {
namespace {

// Components times steps, between two looks at the clock and at Ctrl-C.
constexpr std::size_t work_in_a_slice = 200'000;

class FluidEngine final : public Engine {
 public:
  FluidEngine(const Net& of_net, const Settings& with_settings, const Columns& with_columns)
      : net(of_net), settings(with_settings), columns(with_columns), accuracy(settings.options, settings.until) {
    if (!settings.distributions.empty())
      throw ModelError("--distribution needs whole counts, which the fluid does not have. Use --method stochastic.");
    std::vector<double> values(net.slots);
    draw_initial_values(net, settings.seed, 0, values);
    system = make_system(net, Purpose::run, values);
  }

  std::string name() const override {
    return accuracy.solver == Solver::cvodes ? "cvodes" : met_stiffness ? "tsit5+cvodes" : "tsit5";
  }

  std::vector<std::string> warnings() const override { return system->equations.warnings; }

  bool is_exact() const override {
    const auto draws = [](const Expr& expr) { return expr.reads(reads_random); };
    return std::ranges::none_of(net.parameters, draws, &Net::Parameter::value) &&
           std::ranges::none_of(net.places, draws, &Net::Place::tokens);
  }

  std::unique_ptr<Worker> make_worker(Observer* observer) const override;

  const Net& net;
  const Settings& settings;
  const Columns& columns;
  const Accuracy accuracy;
  std::shared_ptr<const System> system;
  mutable std::atomic<bool> met_stiffness = false;
};

class FluidWorker final : public Worker, Readout {
 public:
  explicit FluidWorker(const FluidEngine& engine)
      : engine_(engine),
        places_(engine.net.places.size()),
        runner_(engine.system, Purpose::run, engine.accuracy),
        recorder_(engine.net, engine.settings, engine.columns),
        values_(engine.net.slots),
        peaks_(engine.columns.final.size),
        measures_(engine.net.measures.size()) {}

  bool advance(RunSource& source) override {
    if (record_ == nullptr && !begin_run(source)) return false;
    const double until = engine_.settings.until;
    for (std::size_t work = 0; run().end() < until; work += runner_.system().equations.size() + 20) {
      if (work > work_in_a_slice) return true;
      run().step(until);
      recorder_.look_before(run().end(), *this);
      raise_peaks();
    }
    run().settle();
    raise_peaks();
    if (const auto time = run().stop_time()) recorder_.note_stop(*time);
    recorder_.look_before(infinity, *this);
    end_run(source);
    return true;
  }

  double progress() const override {
    return record_ == nullptr ? 0 : runner_.integrator().end() / engine_.settings.until;
  }

 private:
  Integrator& run() { return runner_.integrator(); }

  bool begin_run(RunSource& source) {
    record_ = source.begin_run();
    if (record_ == nullptr) return false;
    recorder_.start(*record_);
    draw_initial_values(engine_.net, engine_.settings.seed, record_->run, values_);
    runner_.begin(values_);
    end_warmup(0);
    return true;
  }

  void end_run(RunSource& source) {
    blank_subtypes(engine_.net, engine_.columns, record_->row);
    if (run().is_stiff()) engine_.met_stiffness = true;
    if (run().stop_time() && run().stop_is_vague()) {
      record_->warnings.emplace_back(
          "the fluid only creeps up to the stop condition, so the time to stop reflects the tolerance and not the "
          "model. "
          "Stop at a threshold such as \"< 1\".");
    }
    source.end_run(*std::exchange(record_, nullptr));
  }

  // The solver's errors must not show as an amount below 0.
  double amount(std::size_t place, double value) const {
    return value < 0 && !runner_.system().equations.states[place].may_be_negative ? 0 : value;
  }

  void raise_peaks() {
    const Interval times{std::max(run().start(), peaks_from_), run().end()};
    const std::span<const double> state = run().state();
    for (std::size_t i = 0; i < places_; ++i) {
      peaks_[i] = std::max(peaks_[i], state[i]);
      if (!run().may_peak_above(i, peaks_[i])) continue;
      const Piece& piece = run().piece();
      peaks_[i] = highest([&](double time) { return piece.at(i, time); }, times, peaks_[i]);
    }
    if (!measures_.empty()) raise_measure_peaks(times);
  }

  void raise_measure_peaks(Interval times) {
    for (int sample = 0; sample < 3; ++sample) {
      const Integrator::Readings readings = run().readings(std::lerp(times.low, times.high, sample / 2.0));
      for (std::size_t i = 0; i < measures_.size(); ++i) measures_[i][sample] = readings[i];
    }
    for (std::size_t i = 0; i < measures_.size(); ++i) {
      double& peak = peaks_[places_ + i];
      for (const double value : measures_[i]) peak = std::max(peak, value);
      if (may_exceed(measures_[i], peak + 0.1 * engine_.accuracy.relative * std::abs(peak)))
        peak = highest([&](double time) { return run().readings(time)[i]; }, times, peak);
    }
  }

  void read_levels(double time, std::span<double> levels) override {
    run().piece().read(time, levels.first(places_));
    for (std::size_t i = 0; i < places_; ++i) levels[i] = amount(i, levels[i]);
    if (measures_.empty()) return;
    const Integrator::Readings readings = run().readings(time);
    for (std::size_t i = 0; i < measures_.size(); ++i) levels[places_ + i] = readings[i];
  }

  void read_totals(double time, Totals& totals) override {
    const Equations& equations = runner_.system().equations;
    fill_totals(
        equations,
        [&](Integral sum) {
          return run().has_lost(sum) ? not_a_number : run().piece().at(equations.component(sum), time);
        },
        [&](std::uint32_t reading) { return run().readings(time)[reading]; }, totals);
  }

  void read_peaks(double /*time*/, std::span<double> peaks) override { std::ranges::copy(peaks_, peaks.begin()); }

  void end_warmup(double time) override {
    peaks_from_ = time;
    read_levels(time, peaks_);
    std::ranges::replace_if(
        peaks_, [](double value) { return std::isnan(value); }, -infinity);
  }

  const FluidEngine& engine_;
  std::size_t places_;
  Runner runner_;
  Recorder recorder_;
  RunRecord* record_ = nullptr;
  std::vector<double> values_, peaks_;
  std::vector<std::array<double, 3>> measures_;  // at the start, middle and end of the step
  double peaks_from_ = 0;
};

std::unique_ptr<Worker> FluidEngine::make_worker(Observer* observer) const {
  if (observer != nullptr)
    throw ModelError("streams list single firings and tokens, which the fluid does not have. Use --method stochastic.");
  return std::make_unique<FluidWorker>(*this);
}

}  // namespace
}  // namespace clepsydra::fluid

std::unique_ptr<clepsydra::Engine> clepsydra::make_fluid_engine(const Net& net, const Settings& settings,
                                                                const Columns& columns) {
  return std::make_unique<fluid::FluidEngine>(net, settings, columns);
}
