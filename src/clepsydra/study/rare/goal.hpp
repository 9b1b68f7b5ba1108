// A condition as amounts that must reach their targets, and the firings that move those amounts. Both the measure of
// nearness and the proof that a condition cannot hold start from this form.
#pragma once

#include <map>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::rare {

// The terms of an amount that are multiples of slots.
using Weights = std::map<Slot, double>;

// It has no negation, since that has been carried down to the comparisons.
struct Goal {
  enum class Kind : std::uint8_t { all, any, reach };

  Kind kind = Kind::all;
  std::vector<Goal> parts;  // With none, `all` always holds and `any` never does.

  // The rest is for `reach`, which holds when the amount is at least the target, or above it if it is strict.
  Expr amount, target;
  bool is_strict = false;
  Weights weights;
  // The amount is its weights and this constant, and they read only whole counts of tokens and firings.
  bool is_countable = false;
  double constant = 0;

  bool never_holds() const { return kind == Kind::any && parts.empty(); }
};

Goal goal_of(const Net& net, const Expr& condition);

// What a transition does to an amount.
struct Gain {
  double size = 0;         // of one whole firing; a change that varies is taken to be one token
  bool may_raise = false;  // at its start, at its end, or as it flows
};
Gain gain_of(const Net& net, const Net::Transition& transition, const Weights& weights);

}  // namespace clepsydra::rare
