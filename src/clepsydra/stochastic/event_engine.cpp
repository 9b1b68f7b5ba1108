#include "clepsydra/stochastic/event_engine.hpp"

#include <fmt/core.h>

#include "clepsydra/stochastic/simulation.hpp"

namespace clepsydra {
namespace {

class EventWorker final : public Worker {
 public:
  EventWorker(const Plan& plan, const Settings& settings, const Columns& columns, SamplerKind sampler,
              Observer* observer)
      : simulation_(plan, settings, columns, sampler, observer), until_(settings.until) {}

  bool advance(RunSource& source) override {
    if (record_ == nullptr) {
      if ((record_ = source.begin_run()) == nullptr) return false;
      simulation_.start(*record_);
    }
    if (!simulation_.advance()) source.end_run(*std::exchange(record_, nullptr));
    return true;
  }

  double progress() const override { return record_ == nullptr ? 0 : simulation_.now() / until_; }

 private:
  Simulation simulation_;
  double until_;
  RunRecord* record_ = nullptr;
};

SamplerKind choose_sampler(const Plan& plan, const Settings& settings) {
  if (!settings.options.sampler.empty()) {
    const SamplerKind kind = sampler_named(settings.options.sampler);
    const auto timed = std::ranges::find_if(plan.rules, [](const Rule& rule) { return static_cast<bool>(rule.delay); });
    if (takes_deadlines(kind) || timed == plan.rules.end()) return kind;
    plan.net->refuse(
        *timed->transition,
        fmt::format(
            "the sampler \"{}\" takes only exponential clocks, and this delay is not one. Use mixed or first-to-fire.",
            sampler_name(kind)));
  }
  // It draws from each transition's own stream, and keeps a draw when a rate changes.
  if (settings.paired) return SamplerKind::next_reaction;
  // A heap draws again at each change of a rate, so it suits clocks whose rates hold still while they run.
  const auto changes_rate = [](const Rule& rule) {
    return rule.rate && !(rule.rate.is_constant() && rule.copies.is(1) && !rule.by_match);
  };
  const auto changing = std::ranges::count_if(plan.rules, changes_rate);
  if (plan.has_deadlines) return changing <= 2 ? SamplerKind::first_to_fire : SamplerKind::mixed;
  if (changing == 0 && plan.steps.size() <= Mixed::most_in_tree) return SamplerKind::first_to_fire;
  return plan.steps.size() <= Mixed::most_in_tree ? SamplerKind::direct : SamplerKind::composition_rejection;
}

class EventEngine final : public Engine {
 public:
  EventEngine(const Net& net, const Settings& settings, const Columns& columns)
      : settings_(settings),
        columns_(columns),
        course_(std::ranges::any_of(net.transitions, &Net::Transition::continuous)
                    ? std::make_unique<CoursePlan>(net, settings)
                    : nullptr),
        plan_(make_plan(net, course_.get())),
        sampler_(choose_sampler(plan_, settings)) {}

  std::string name() const override {
    return fmt::format("{}/{}", course_ ? "hybrid" : "events", sampler_name(sampler_));
  }
  std::vector<std::string> warnings() const override {
    return course_ ? course_->warnings() : std::vector<std::string>();
  }

  std::unique_ptr<Worker> make_worker(Observer* observer) const override {
    return std::make_unique<EventWorker>(plan_, settings_, columns_, sampler_, observer);
  }

 private:
  const Settings& settings_;
  const Columns& columns_;
  std::unique_ptr<CoursePlan> course_;
  Plan plan_;
  SamplerKind sampler_;
};

}  // namespace

std::unique_ptr<Engine> make_event_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return std::make_unique<EventEngine>(net, settings, columns);
}

}  // namespace clepsydra
