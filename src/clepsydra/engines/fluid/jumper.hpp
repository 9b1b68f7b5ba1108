// Fires the jumps of one run, one at a time, and carries the derivatives across them.
#pragma once

#include "clepsydra/engines/fluid/field.hpp"

namespace clepsydra::fluid {

// The field must have the state loaded, and its switches turned.
class Jumper {
 public:
  explicit Jumper(const System& system) : equations_(&system.equations) {}

  void begin();

  // The jump that goes next, or null when none is enabled.
  const Jump* next(Field& field, double time);

  // `state` has the components and then a block for each direction. `delays` says how much later the jump would come
  // in each direction.
  void fire(const Jump& jump, Field& field, double time, std::span<double> state, std::span<const double> delays);

  // The transitions of the last few jumps.
  const std::vector<const Net::Transition*>& recent() const { return recent_; }
  // Two rivals between which chance has decided in this run, if any.
  const std::vector<const Net::Transition*>& tossed() const { return tossed_; }

 private:
  // A token has its attributes, and then their derivatives in each direction.
  using Token = std::vector<double>;

  const Jump* pick_among_rivals(const Scope& scope);
  void move_tokens(const Jump& jump, Token made, std::span<double> state, std::size_t blocks);

  const Equations* equations_;
  std::vector<std::vector<Token>> queues_;  // each with its first token last
  std::vector<const Jump*> rivals_;
  std::vector<const Net::Transition*> recent_, tossed_;
  std::vector<double> results_;
  Random random_;
};

}  // namespace clepsydra::fluid
