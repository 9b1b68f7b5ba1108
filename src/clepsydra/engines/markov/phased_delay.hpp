// A delay as exponential phases (Neuts 1981). Where it is not made of any, its one "phase" is a GeneralClock.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "clepsydra/engines/markov/general_delay.hpp"
#include "clepsydra/semantics/memory.hpp"
#include "clepsydra/semantics/token_game.hpp"

namespace clepsydra::markov {

using semantics::takers_by_place;
using semantics::takes_at_random;
using semantics::TokenGame;

// Which of its clocks a transition loses when it has too many.
enum class Loss : std::uint8_t {
  all,     // they are only ever disabled together, so their order makes no difference
  newest,  // the servers or the degree have fallen
  any,     // each is tied to a token, and another transition has taken one at random
};

// Only the long run can be found with delays that are not made of phases.
enum class Delays : std::uint8_t { phased, general };

class PhasedDelay {
 public:
  static constexpr std::uint32_t done = ~std::uint32_t{0};

  struct Jump {
    std::uint32_t phase = done;
    double rate = 0;  // a chance, for the jump into the first phase
  };

  // Refuses a delay that is not among those `allowed`, and clocks whose fate depends on which token is which.
  // `takers` lists, by place, the transitions that can lower its count.
  PhasedDelay(const Net& net, TransitionId transition, const std::vector<std::vector<TransitionId>>& takers,
              Delays allowed);

  Loss loss() const { return loss_; }

  // Where a clock that is drawn in this marking begins. A delay that reads the marking has its own phases for each
  // law that it is drawn from, since a clock keeps its law.
  const std::vector<Jump>& starts(const TokenGame& game, const double* values);
  const std::vector<Jump>& jumps_from(std::uint32_t phase) const { return jumps_[phase]; }
  const GeneralDelay& law_of(const GeneralClock& clock) const { return general_laws_[clock.law]; }

 private:
  const std::vector<Jump>& general_start(const TokenGame& game, const Expr& delay, const std::string& kind,
                                         const double* values);
  std::vector<Jump> add_phases(const PhaseType& law, double scale);

  TransitionId transition_;
  Delays allowed_;
  bool may_be_general_ = false;  // as far as its formula shows
  Loss loss_ = Loss::all;
  std::deque<GeneralDelay> general_laws_;
  std::vector<std::vector<Jump>> jumps_;
  std::map<std::pair<const Node*, std::vector<double>>, std::vector<Jump>> starts_;  // by draw, arguments and scale
  std::map<std::pair<const Node*, std::vector<double>>, std::vector<Jump>> general_starts_;  // by formula and its parts
};

}  // namespace clepsydra::markov
