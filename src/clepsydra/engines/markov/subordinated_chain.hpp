// What the exponential transitions do while one general clock runs, until it rings or is cut short.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "clepsydra/engines/markov/general_delay.hpp"
#include "clepsydra/engines/markov/rate_matrix.hpp"
#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::markov {

// Its rates and times are in the units of the clock, whatever its speed. It is solved by uniformisation, in which the
// number of steps before the ring has a mixed Poisson law (German 2000). A stiff chain, or a heavy tail, would take too
// many steps, so a small one squares its matrix instead.
class SubordinatedChain {
 public:
  // The chance that the clock rings in a state, and the mean time that it runs there.
  struct Stay {
    StateId state = 0;
    double ring = 0, time = 0;
  };

  // The law of the number N of steps before the ring.
  struct StepLaw {
    std::vector<double> exactly;  // P(N = n)
    std::vector<double> more;     // P(N > n)
    std::vector<double> rest;     // the sum of all later entries of `more`
  };

  // `cuts` gives the rate at which each state disables the clock.
  SubordinatedChain(RateMatrix outgoing, std::vector<double> cuts, const GeneralDelay& delay, Interrupt interrupt);

  // The stays that follow from each of these starts. It gives nothing if that takes more than `most_work`.
  std::optional<std::vector<std::vector<Stay>>> follow_each(std::span<const StateId> starts, double most_work);

  // The stays that follow from so many starts in each state, after follow_each() has succeeded.
  std::vector<Stay> follow(std::span<const double> starts);

  // The number of steps that are all but surely enough, unless it is above `most`.
  std::optional<std::size_t> enough_steps(std::size_t most);

  const RateMatrix& outgoing() const { return outgoing_; }
  const StepLaw& step_law() const { return law_; }
  double rate() const { return rate_; }
  double staying_rate(StateId state) const { return rate_ - exits_[state]; }

 private:
  void extend_step_law(std::size_t size);
  void reach(StateId state);
  double take_step(double steps_left);
  std::optional<std::vector<Stay>> by_steps(double& work_left);
  double work_of_squaring(std::size_t starts) const;
  std::vector<std::vector<Stay>> by_squaring(std::span<const double> starts) const;

  RateMatrix outgoing_;
  std::vector<double> cuts_, exits_;
  Interrupt interrupt_;
  double rate_ = 0;
  std::vector<semantics::Outcome> nodes_;
  StepLaw law_;
  bool is_squared_ = false;

  // Steps touch only the states that have been reached, and leave these all 0 again.
  std::vector<double> now_, next_;
  std::vector<bool> is_reached_;
  std::vector<Stay> reached_;
};

}  // namespace clepsydra::markov
