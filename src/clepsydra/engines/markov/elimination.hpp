// Takes states out of a chain, one by one, and joins their neighbours so that the rest see the same flows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "clepsydra/engines/markov/rate_matrix.hpp"
#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::markov {

// Grassmann, Taksar and Heyman (1985). Nothing is subtracted, so each result is right to a few units in its last
// place, however stiff the chain.
class Elimination {
 public:
  // To be asked times_from(), it keeps about twice as many rates.
  enum class Use : std::uint8_t { restoring, entering };

  // `order` lists every state. Its first `count` are taken out, in that order.
  Elimination(const RateMatrix& outgoing, std::vector<StateId> order, StateId count, Interrupt interrupt,
              Use use = Use::restoring);

  // A state that cannot reach any that come after it, or only with a chance too small for a double. Elimination ends
  // there, and nothing else may then be asked.
  std::optional<StateId> trap() const { return trap_; }

  // The outgoing rates among the states that are left, which are numbered in their order.
  RateMatrix take_remainder() { return std::move(remainder_); }
  std::span<const StateId> kept() const { return std::span(order_).subspan(exits_.size()); }

  // From the time spent in each state that is left, the time spent in every state.
  std::vector<double> restore(std::span<const double> kept_times) const;

  // From what enters at each state, the time that it spends in each removed one before it first meets one that is left.
  std::vector<double> times_from(std::span<const double> entries) const;

  // When one state is left: the share of time in every state.
  std::vector<double> restore_shares() const;

 private:
  template <class Number>
  void substitute(std::vector<Number>& times) const;

  std::vector<StateId> order_;
  std::optional<StateId> trap_;
  // These four number states by their place in order_.
  RateMatrix into_removed_;
  RateMatrix onward_;
  std::vector<double> exits_;
  RateMatrix remainder_;
};

// An order for taking out the chosen states, followed by the others in rising order. Each goes after those that it
// leads to, so that only loops make new rates between them.
std::vector<StateId> removal_order(const RateMatrix& outgoing, const std::vector<bool>& is_chosen);

}  // namespace clepsydra::markov
