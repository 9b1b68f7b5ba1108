// The long run of a net with general delays, as a Markov regenerative process (Choi, Kulkarni and Trivedi 1994).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "clepsydra/engines/markov/elimination.hpp"
#include "clepsydra/engines/markov/subordinated_chain.hpp"

namespace clepsydra::markov {

// The future depends on the state alone wherever no general clock has an age. This is the chain of those states. A
// starting state jumps straight to where its clock's run ends, and the "time" in such a marker is its number of visits.
//
// A clock may stand paused while another runs. The inner one is then taken out first, and the pause after it, since the
// outer clock's age stands still meanwhile.
class EmbeddedChain {
 public:
  // Throws RunError when the run of a clock is too much work to follow.
  EmbeddedChain(RateMatrix outgoing, std::vector<ClockState> clocks, Interrupt interrupt);

  // The states keep their numbers. Those that have been taken out have no jumps, and new ones may follow the last.
  const RateMatrix& incoming() const { return incoming_; }

  // The state of the whole process that one of these stands for.
  StateId origin(StateId state) const { return state < clocks_.size() ? state : origins_[state - clocks_.size()]; }

  // From the times in this chain, those in every state of the whole process.
  std::vector<double> restore(std::span<const double> embedded_times);

 private:
  // The states in which clocks of one law run, at one depth. They are numbered from 0 within it.
  struct Region {
    std::vector<StateId> states;
    std::vector<StateId> rings;     // the ringing state of each
    RateMatrix cuts;                // from each, to the states in which the clock is gone
    std::vector<StateId> starters;  // the starting states
    std::vector<StateId> starts;    // where each of those leads
    std::optional<SubordinatedChain> chain;
  };

  struct Layer {
    std::optional<Elimination> pauses;
    std::vector<Region> regions;
  };

  using Jumps = std::vector<std::pair<StateId, double>>;

  void take_out(std::uint8_t depth);
  std::vector<bool> find_pauses(std::uint8_t depth);
  std::optional<Elimination> take_out_pauses(std::uint8_t depth);
  std::vector<Region> find_regions(std::uint8_t depth) const;
  void add_subordinated_chain(Region& region, const std::vector<StateId>& place_of) const;
  void pass_through(Region& region, bool may_unroll, std::vector<Jumps>& onward, RateMatrix& unrolled);
  void unroll(const Region& region, std::size_t steps, std::vector<Jumps>& onward, RateMatrix& unrolled);

  Interrupt interrupt_;
  std::vector<ClockState> clocks_;
  RateMatrix outgoing_, incoming_;
  std::vector<Layer> layers_;     // the deepest first
  std::vector<StateId> origins_;  // of the new states
};

}  // namespace clepsydra::markov
