#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "clepsydra/clocks/large_vector.hpp"
#include "clepsydra/clocks/prefetch.hpp"
#include "clepsydra/clocks/ring.hpp"
#include "clepsydra/random.hpp"

namespace clepsydra {

// Sorts clocks into bins by the power of two at or above their rate, so that the cost of a step does not depend on
// how many there are (Slepoy, Thompson and Plimpton 2008).
//
// Here every clock proposes rings at its bin's bound, and a proposal is kept with the chance rate / bound (thinning;
// Lewis and Shedler 1979). A bin's weight is then its size times a power of two: there is no sum to drift.
class CompositionRejection {
 public:
  struct Unforeseen {
    void operator()(ClockId /*id*/) const {}
  };

  void reset(std::size_t clocks);
  void grow(std::size_t clocks) {
    if (clocks > clocks_.size()) clocks_.resize(clocks);
  }

  void set_rate(ClockId id, double rate, double /*now*/, Random& /*random*/) { set_rate(id, rate); }
  void set_deadline(ClockId id, double time, std::uint64_t /*rank*/) {
    if (time < Ring::never) refuse_deadline(SamplerKind::composition_rejection);
    set_rate(id, 0);
  }
  void disable(ClockId id, double /*now*/) { set_rate(id, 0); }
  void fire(ClockId /*id*/) {}
  Ring next(double now, Random& random) { return next_or({}, now, random); }

  void set_rate(ClockId id, double rate) {
    Clock& clock = clocks_[id];
    clock.rate = rate;
    const std::uint32_t octave = octave_of(rate);
    if (octave == clock.octave) return;
    if (clock.octave != 0) {
      std::vector<ClockId>& members = bins_[bin_of_[clock.octave]].members;
      members[clock.slot] = members.back();
      clocks_[members.back()].slot = clock.slot;
      members.pop_back();
    }
    clock.octave = octave;
    if (octave == 0) return;
    if (bin_of_[octave] == closed) [[unlikely]]
      open_bin(octave);
    std::vector<ClockId>& members = bins_[bin_of_[octave]].members;
    clock.slot = static_cast<std::uint32_t>(members.size());
    members.push_back(id);
  }
  double rate(ClockId id) const { return clocks_[id].rate; }
  void forget_proposals() { ahead_ = {}; }  // that were drawn early
  void prefetch(ClockId id) const { fetch_ahead(&clocks_[id]); }

  // The next ring, or `other` if that comes no later. Among many clocks, foresee(id) is told of those that are likely
  // to ring in some twenty steps, so that the caller can prefetch its own data on them.
  template <class Foresee = Unforeseen>
  Ring next_or(Ring other, double now, Random& random, Foresee foresee = {}) {
    if (++steps_ % steps_between_sweeps == 0) [[unlikely]]
      close_empty_bins();
    double total = 0;
    for (Bin& bin : open_bins()) bin.running_total = total += bin.bound * static_cast<double>(std::ssize(bin.members));
    if (total == 0) return other;
    if (!(total < Ring::never)) refuse_total_rate();

    for (double draws = 0;;) {
      draws += random.exponential();
      const double time = now + draws / total;
      if (!(time < other.time)) return other;
      const Proposal proposal = clocks_.size() > most_in_cache ? look_ahead(total, random, foresee) : propose(random);
      const Bin& bin = bins_[bin_at(proposal.share * total)];
      std::size_t slot = steady_slot(proposal.place, bin.members.size());
      if (slot >= bin.members.size()) slot = random.below(bin.members.size());
      const ClockId id = bin.members[slot];
      if (random.uniform() * bin.bound < clocks_[id].rate) return {time, id};
    }
  }

 private:
  struct Clock {
    double rate = 0;
    std::uint32_t octave = 0;
    std::uint32_t slot = 0;  // among its bin's members
  };
  struct Bin {
    double bound = 0;
    double running_total = 0;  // of the weights up to and with this bin
    std::vector<ClockId> members;
  };

  // The random numbers that pick a bin and one of its members.
  struct Proposal {
    double share = 0;  // in (0, 1], so that the first bin to reach that share of the total is not empty
    std::uint64_t place = 0;
    std::size_t likely_bin = 0, likely_slot = 0;
  };

  static constexpr std::size_t most_in_cache = 1 << 15;
  static constexpr std::size_t foresight = 32;  // proposals; the caller hears of one after `fetch_time` of them
  static constexpr std::size_t fetch_time = 4;
  static constexpr int fraction_bits = 52;
  static constexpr std::size_t octaves = 2048;
  static constexpr std::uint16_t closed = 0xffff;
  static constexpr std::uint32_t steps_between_sweeps = 256;

  // The exponent field of the least normal power of two that is not below the rate, and 0 for the rate 0.
  static std::uint32_t octave_of(double rate) {
    const std::uint64_t rounded_up = std::bit_cast<std::uint64_t>(rate) + ((std::uint64_t{1} << fraction_bits) - 1);
    return (rounded_up >> fraction_bits) % octaves;
  }

  // Uniform on a range slightly wider than `size`, which seldom moves when a few members come and go.
  static std::size_t steady_slot(std::uint64_t place, std::size_t size) {
    const std::size_t width = ((size - 1) | (~std::uint64_t{0} >> std::countl_zero(size) >> 6)) + 1;
    return static_cast<std::size_t>((static_cast<__uint128_t>(place) * width) >> 64);
  }

  static Proposal propose(Random& random) { return {1 - random.uniform(), random()}; }

  // Proposals do not depend on the state, so they can be drawn some steps early. Where they point now is nearly always
  // where they will point then, and the two cache misses of a pick, one after the other, are taken in the meantime.
  template <class Foresee>
  Proposal look_ahead(double total, Random& random, Foresee foresee) {
    if (ahead_[0].share == 0) [[unlikely]]
      std::ranges::generate(ahead_, [&] { return propose(random); });
    Proposal& latest = ahead_[++proposals_ % foresight];
    const Proposal due = std::exchange(latest, propose(random));
    latest.likely_bin = bin_at(latest.share * total);
    const std::vector<ClockId>& members = bins_[latest.likely_bin].members;
    latest.likely_slot = std::min(steady_slot(latest.place, members.size()), members.size() - 1);
    fetch_ahead(&members[latest.likely_slot]);

    const Proposal& fetched = ahead_[(proposals_ - fetch_time) % foresight];
    if (const auto& likely = bins_[fetched.likely_bin].members; fetched.likely_slot < likely.size()) {
      fetch_ahead(&clocks_[likely[fetched.likely_slot]]);
      foresee(likely[fetched.likely_slot]);
    }
    return due;
  }

  std::size_t bin_at(double target) {
    target = std::max(target, std::numeric_limits<double>::min());  // no bin that has members weighs less
    std::size_t passed = 0;
    for (const Bin& bin : open_bins()) passed += bin.running_total < target ? 1 : 0;
    return passed;
  }

  std::span<Bin> open_bins() { return {bins_.data(), open_bins_}; }
  void open_bin(std::uint32_t octave);
  void close_empty_bins();

  LargeVector<Clock> clocks_;
  std::vector<Bin> bins_;  // the open ones, then closed ones kept for their memory
  std::vector<std::uint16_t> bin_of_ = std::vector<std::uint16_t>(octaves, closed);
  std::size_t open_bins_ = 0;
  std::uint32_t steps_ = 0;
  std::array<Proposal, foresight> ahead_{};
  std::size_t proposals_ = 0;
};

}  // namespace clepsydra
