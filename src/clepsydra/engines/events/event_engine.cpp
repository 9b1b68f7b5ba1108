#include "clepsydra/engines/events/event_engine.hpp"

#include <mutex>
#include <optional>

#include "clepsydra/engines/events/simulation.hpp"
#include "clepsydra/results/one_run_at_a_time.hpp"

namespace clepsydra {
namespace {

using events::Plan;
using events::Programs;

class EventEngine final : public Engine {
 public:
  EventEngine(const Net& net, const Settings& settings, const Columns& columns)
      : settings_(settings), columns_(columns), plan_(net, settings) {}

  std::string name() const override { return plan_.name(); }
  std::vector<std::string> warnings() const override { return plan_.warnings(); }

  std::unique_ptr<Worker> make_worker(Observer* observer) const override {
    return std::make_unique<OneRunAtATime<events::Simulation>>(
        settings_.until, plan_, programs_for(observer != nullptr), settings_, columns_, observer);
  }

 private:
  // Each kind is lowered when it is first wanted, and then shared by all threads.
  const Programs& programs_for(bool has_observer) const {
    const std::scoped_lock lock(mutex_);
    std::optional<Programs>& programs = has_observer ? observed_ : unobserved_;
    if (!programs) programs.emplace(plan_, events::Audience{has_observer, settings_.distributions});
    return *programs;
  }

  const Settings& settings_;
  const Columns& columns_;
  Plan plan_;
  mutable std::mutex mutex_;
  mutable std::optional<Programs> observed_, unobserved_;
};

}  // namespace

std::unique_ptr<Engine> make_event_engine(const Net& net, const Settings& settings, const Columns& columns) {
  return std::make_unique<EventEngine>(net, settings, columns);
}

}  // namespace clepsydra
