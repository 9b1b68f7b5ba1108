// The long run of an irreducible chain, by iteration.
#pragma once

#include <deque>
#include <vector>

#include "clepsydra/engines/markov/rate_matrix.hpp"
#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::markov {

// Gauss-Seidel sweeps settle each neighbourhood. Between them, a smaller chain of groups of states shares the time out
// among neighbourhoods (Horton and Leutenegger 1994), which sweeps alone may never do, and never show that they have
// not. Anderson mixing of the logarithms speeds up the whole.
class IterativeSolver {
 public:
  // A cycle that changes no share by more than this part of itself has converged.
  static constexpr double tolerance = 1e-10;

  // The matrix must outlive this.
  IterativeSolver(const RateMatrix& incoming, Interrupt interrupt);

  // Goes on for at most so many cycles, and returns whether it has converged.
  bool iterate(int cycles);

  // The largest relative change in the last cycle.
  double change() const { return change_; }
  std::vector<double> take_shares() { return std::move(shares_); }

 private:
  void cycle(const RateMatrix& incoming, const std::vector<double>& exits, std::vector<double>& shares,
             std::size_t depth);
  void mix(std::vector<double> step);

  const RateMatrix& incoming_;
  Interrupt interrupt_;
  std::vector<double> exits_, shares_;
  std::deque<Partition> groups_;  // of the chain, of its groups, and so on
  double change_ = infinity, least_change_ = infinity;
  bool over_relaxes_ = true;
  int stalls_ = 0;  // cycles that changed about as much as the one before

  // In logarithms: the step of the last cycle; and how the step and the end moved from each cycle to the next.
  std::vector<double> last_step_;
  std::deque<std::vector<float>> step_changes_, end_changes_;
};

}  // namespace clepsydra::markov
