// The long run of an irreducible chain, by eliminating all states but one.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/engines/markov/rate_matrix.hpp"
#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::markov {

class DirectSolver {
 public:
  // Finds an order that makes few new rates. The matrix must outlive this.
  explicit DirectSolver(const RateMatrix& incoming);

  // About how many multiplications solve() takes; infinity when it would not fit in memory.
  double work() const { return work_; }

  const std::vector<StateId>& order() const { return order_; }

  // The share of time in each state. Nothing when parts of the chain meet too rarely for a double.
  std::optional<std::vector<double>> solve(Interrupt interrupt) const;

 private:
  const RateMatrix& incoming_;
  std::vector<StateId> order_;
  double work_ = 0;
};

}  // namespace clepsydra::markov
