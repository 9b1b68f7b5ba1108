// The random numbers of a run.
//
// Every stream comes from the seed, the run and a name. So a change in one part of a model leaves the draws of another
// alone, which is what lets two scenarios be compared run by run.
#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/engines/events/plan/tape.hpp"

namespace clepsydra::events {

class Draws {
 public:
  // The net and the tape must outlive it. `paired` keeps a transition's clocks and firings on separate streams, since
  // with more servers the starts and the ends come in another order.
  Draws(const Net& net, const Tape& tape, bool paired);

  void start(std::uint64_t seed, std::uint64_t run);
  // Drops all that was drawn ahead. Sequences and functions go on where they were.
  void reseed(std::uint64_t seed, std::uint64_t run);
  // Sequences and functions go on from where the other's are. The random streams stay as they are.
  void take_positions_of(const Draws& other);

  // Drawing in lots takes the arithmetic, and a branch on the family, off the path from one firing to the next.
  double next(LotId id) {
    Lot& lot = lots_[id];
    if (lot.left == 0) [[unlikely]]
      refill(id);
    return lot.values[--lot.left];
  }

  Random& for_clocks(RuleId id) { return streams_[id]; }
  Random& for_firings(RuleId id) { return streams_[first_firing_stream_ + id]; }
  Random& for_sampler() { return sampler_; }
  Random& for_choices() { return choices_; }

  // How often this `sequence` was drawn from before.
  std::uint64_t take_turn(std::uint32_t sequence) { return turns_[sequence]++; }

  // Each run calls its own copy, so that a function with a state starts afresh.
  Formula::Function& own_copy(const Formula::Function& function) {
    return functions_.try_emplace(&function, function).first->second;
  }

 private:
  struct Lot {
    std::uint32_t left = 0;
    std::uint32_t size = 0;  // of the last filling
    std::array<double, 63> values;
  };

  [[gnu::noinline]] void refill(LotId id);

  const Tape* tape_;
  std::vector<std::uint64_t> stream_names_;
  std::size_t first_firing_stream_ = 0;
  std::uint64_t seed_ = 0, run_ = 0;

  LargeVector<Lot> lots_;
  std::vector<Random> lot_streams_;
  LargeVector<Random> streams_;
  Random sampler_, choices_;
  std::vector<std::uint64_t> turns_;
  std::unordered_map<const Formula::Function*, Formula::Function> functions_;
};

}  // namespace clepsydra::events
