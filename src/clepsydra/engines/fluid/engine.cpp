#include "clepsydra/engines/fluid/engine.hpp"

#include <atomic>

#include "clepsydra/engines/fluid/convoy.hpp"
#include "clepsydra/engines/fluid/support.hpp"

namespace clepsydra {
namespace {

class FluidEngine final : public Engine {
 public:
  FluidEngine(const Net& of_net, const Settings& with_settings, const Columns& with_columns)
      : net(of_net), settings(with_settings), columns(with_columns), accuracy(settings.options, settings.until) {
    fluid::require_no_distributions(settings);
    std::vector<double> values(net.slots);
    draw_initial_values(net, settings.seed, 0, values);
    system = fluid::make_system(net, fluid::Purpose::run, values);
  }

  std::string name() const override { return fluid::engine_name(solvers_used); }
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
  const fluid::Accuracy accuracy;
  std::shared_ptr<const fluid::System> system;
  mutable std::atomic<fluid::SolverSet> solvers_used = 0;
};

class FluidWorker final : public Worker {
 public:
  explicit FluidWorker(const FluidEngine& engine)
      : engine_(engine), convoy_(engine.system, engine.settings, engine.columns), values_(engine.net.slots) {}

  bool advance(RunSource& source) override {
    if (records_.empty()) begin_runs(source);
    if (records_.empty()) return false;
    if (!convoy_.advance()) return true;
    for (std::size_t run = 0; run < records_.size(); ++run) {
      engine_.solvers_used |= convoy_.integrator(run).choice().used();
      source.end_run(*records_[run]);
    }
    records_.clear();
    return true;
  }

  double progress() const override {
    double done = 0;
    for (std::size_t run = 0; run < records_.size(); ++run) done += convoy_.integrator(run).end();
    return done / engine_.settings.until;
  }

 private:
  void begin_runs(RunSource& source) {
    // A few runs do not pay for the lanes' code, and are better spread over the threads.
    constexpr std::uint64_t runs_alone = 8;
    const std::size_t most = runs_begun_ < runs_alone ? 1 : convoy_.capacity();
    convoy_.clear();
    while (records_.size() < most) {
      RunRecord* const record = source.begin_run();
      if (record == nullptr) return;
      draw_initial_values(engine_.net, engine_.settings.seed, record->run, values_);
      convoy_.add(*record, values_);
      records_.push_back(record);
      ++runs_begun_;
    }
  }

  const FluidEngine& engine_;
  fluid::Convoy convoy_;
  std::vector<double> values_;
  std::vector<RunRecord*> records_;
  std::uint64_t runs_begun_ = 0;
};

std::unique_ptr<Worker> FluidEngine::make_worker(Observer* observer) const {
  if (observer != nullptr)
    throw ModelError("streams list single firings and tokens, which the fluid does not have. Use --method stochastic.");
  return std::make_unique<FluidWorker>(*this);
}

}  // namespace

void require_fluid_support(const Net& net) { fluid::require_fluid_meaning(net, fluid::Purpose::run); }

std::unique_ptr<Engine> make_fluid_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return std::make_unique<FluidEngine>(net, settings, columns);
}

}  // namespace clepsydra
