#include "clepsydra/engines/fluid/explicit_steps.hpp"

#include "clepsydra/engines/fluid/step_listings.hpp"
#include "clepsydra/engines/fluid/system.hpp"

namespace clepsydra::fluid {
namespace {

// Longer code no longer fits the processor's cache of decoded instructions, and Tsit5's loops are then as fast. Lanes
// pay for as long as the code fits its second cache.
constexpr std::size_t most_in_first_cache = 4000, most_in_second_cache = 40'000;
// Beyond this, the tape of a Taylor step would take too much memory.
constexpr std::size_t most_for_taylor = 5'000'000;
// A Taylor step may cost this many of Tsit5's. It is less than their lengths differ, since breakpoints cut both alike.
constexpr double most_cost_of_taylor = 2.2;

}  // namespace

void ExplicitSteps::plan(const System& system) {
  system_ = &system;
  const Equations& equations = system.equations;
  const std::optional<std::size_t> tsit5_size = size_of_tsit5_step(system);
  if (!tsit5_size) return;
  suits_tsit5_code_ = *tsit5_size <= most_in_first_cache;

  // The search for the crossing of a threshold, and a hybrid run's bounds on its rates, count on short steps.
  const bool needs_short_steps = !equations.switches.empty() || equations.purpose == Purpose::course;
  const std::optional<std::size_t> taylor_size = needs_short_steps ? std::nullopt : size_of_taylor_step(system);
  allows_taylor_ = taylor_size && *taylor_size <= most_for_taylor;
  favours_taylor_ = allows_taylor_ && suits_tsit5_code_ &&
                    static_cast<double>(*taylor_size) <= most_cost_of_taylor * static_cast<double>(*tsit5_size);

  // Switches, pulses and held resources are looked at in every step, so none would be quiet.
  const bool has_quiet_steps = equations.switches.empty() && system.pulses.empty() && system.net.resources.empty();
  suits_lanes_ = has_quiet_steps && *tsit5_size <= most_in_second_cache && system.readings.listing().tables.empty();
}

const Tape& ExplicitSteps::taylor() const {
  std::call_once(taylor_made_, [&] { taylor_ = Tape(taylor_step(*system_, StepUse::alone)); });
  return taylor_;
}

const StepCode* ExplicitSteps::tsit5() const {
  if (!suits_tsit5_code_) return nullptr;
  std::call_once(tsit5_made_, [&] { tsit5_ = StepCode::of(tsit5_step(*system_, StepUse::alone), 1); });
  return tsit5_.get();
}

const StepCode* ExplicitSteps::in_lanes() const {
  if (!suits_lanes_) return nullptr;
  std::call_once(lanes_made_, [&] {
    const auto write = favours_taylor_ ? taylor_step : tsit5_step;
    in_lanes_ = StepCode::of(write(*system_, StepUse::in_lanes), MachineCode::most_lanes);
  });
  return in_lanes_.get();
}

}  // namespace clepsydra::fluid
