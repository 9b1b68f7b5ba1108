// The clocks of one timed transition that is no action: which run, which wait, and which are remembered.
#pragma once

#include <vector>

#include "clepsydra/semantics/token_game.hpp"
#include "clepsydra/semantics/token_marking.hpp"

namespace clepsydra::semantics {

struct PlainClock {
  Binding tokens;
  std::vector<std::uint64_t> arrivals;  // of those tokens, since one that leaves and comes back has not stayed
  // These are empty for a rate, and for a delay that chance has left open.
  std::optional<double> drawn, left;
  std::uint64_t first_start = 0;  // counts the clocks of its transition
  RingingOrder order;
};

// What the present marking allows a transition.
struct Allowance {
  std::vector<Binding> matches;  // the bindings that meet its conditions on tokens
  double servers = 0;            // the most clocks; 0 while some other condition fails
};

class PlainClocks {
 public:
  PlainClocks(const Net& net, TransitionId id, const TokenShape& shape) : net_(&net), id_(id), shape_(&shape) {}

  // Brings the clocks in line with the marking, after so many steps of the run. A clock that is enabled both before and
  // after a step is untouched.
  void review(const Allowance& allowance, TokenMarking& marking, Dice& dice, std::uint64_t steps);

  // Whether each match has a clock, whatever the other clocks hold.
  bool is_by_match() const;
  // How many clocks each of those that run stands for. Exponential clocks that hold no token are all alike, so one
  // stands for them all.
  double copies() const { return copies_; }

  std::vector<PlainClock> running;     // oldest first
  std::vector<PlainClock> paused;      // they have lost their servers and keep their tokens; the next to go on is last
  std::vector<PlainClock> remembered;  // they are disabled, and will come back

 private:
  const Net::Transition& transition() const { return *shape_->transition; }
  std::vector<VariableId> tokens_that_remember() const;
  bool holds_tokens() const;
  bool conflict(const Binding& a, const Binding& b) const;
  void disable(PlainClock clock);
  template <class Test>
  void disable_if(std::vector<PlainClock>& clocks, Test test);
  void preempt(const Allowance& allowance, TokenMarking& marking, Dice& dice);
  void shed_newest();
  void renew_memoryless(const Allowance& allowance, TokenMarking& marking, std::uint64_t steps);
  void start(const Binding& tokens, TokenMarking& marking, Dice& dice, std::uint64_t steps);
  void run(PlainClock clock, TokenMarking& marking, std::uint64_t steps);

  const Net* net_;
  TransitionId id_;
  const TokenShape* shape_;
  std::uint64_t starts_ = 0;
  double copies_ = 1;
};

// Draws a delay. It is empty when chance leaves it open.
std::optional<double> draw_delay(const Expr& delay, const Binding& tokens, TokenMarking& marking, Dice& dice);

}  // namespace clepsydra::semantics
