#include "clepsydra/engines/adaptive/adaptive_engine.hpp"

#include <fmt/core.h>

#include "clepsydra/engines/adaptive/adaptive_run.hpp"
#include "clepsydra/model/method.hpp"
#include "clepsydra/results/one_run_at_a_time.hpp"

namespace clepsydra {
namespace {

class AdaptiveEngine final : public Engine {
 public:
  AdaptiveEngine(const Net& net, const Settings& settings, const Columns& columns)
      : model_(net), settings_(settings), columns_(columns) {}

  std::string name() const override { return std::string(adaptive_method().name); }

  std::vector<std::string> warnings() const override {
    return {fmt::format(
        "these results are approximate: large counts change in leaps of up to {:g}%, the intervals do not cover the "
        "error of that, and a `max` misses what happens within a leap. To check, lower --tolerance, or add --compare.",
        100 * settings_.options.tolerance)};
  }

  std::unique_ptr<Worker> make_worker(Observer* /*observer*/) const override {
    return std::make_unique<OneRunAtATime<adaptive::AdaptiveRun>>(settings_.until, model_, settings_, columns_);
  }

 private:
  adaptive::LeapModel model_;
  const Settings& settings_;
  const Columns& columns_;
};

}  // namespace

void require_adaptive_support(const Net& net) { const adaptive::LeapModel model(net); }

std::unique_ptr<Engine> make_adaptive_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return std::make_unique<AdaptiveEngine>(net, settings, columns);
}

}  // namespace clepsydra
