// Lets chance move a TokenRun on, which makes it a simulation.
#pragma once

#include "clepsydra/random.hpp"
#include "clepsydra/semantics/token_run.hpp"

namespace clepsydra::semantics {

// A copy gives the same draws as the original.
class RandomDice final : public Dice {
 public:
  explicit RandomDice(std::uint64_t seed) : random(seed) {}

  std::size_t pick(std::span<const double> weights) override;
  std::size_t either(std::size_t /*count*/) override { return 0; }
  std::optional<double> draw(const Expr& expr, const Scope& scope) override;

  Random random;
};

// The time to pass to, and the exponential clock that then rings. There is none where a deadline, a turn or the horizon
// comes first.
struct NextEvent {
  double time = 0;
  std::optional<RunningClock> clock;
};

// For a tangible marking in which no clock is due. The horizon must be finite. Throws RunError at a rate that is
// negative or not finite.
NextEvent draw_next_event(const Net& net, TokenRun& run, RandomDice& dice, double horizon);

}  // namespace clepsydra::semantics
