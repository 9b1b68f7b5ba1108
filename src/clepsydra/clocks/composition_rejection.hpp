#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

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

  // The next ring, or `other` if that comes no later.
  Ring next_or(Ring other, double now, Random& random) {
    if (++steps_ % steps_between_sweeps == 0) [[unlikely]]
      close_empty_bins();
    const std::span<Bin> bins(bins_.data(), open_bins_);
    double total = 0;
    for (Bin& bin : bins) bin.running_total = total += bin.bound * static_cast<double>(std::ssize(bin.members));
    if (total == 0) return other;
    if (!(total < Ring::never)) refuse_total_rate();

    for (double draws = 0;;) {
      draws += random.exponential();
      const double time = now + draws / total;
      if (!(time < other.time)) return other;
      // In (0, total], so that the first bin to reach it is not empty.
      const double target = total * (1 - random.uniform());
      std::size_t passed = 0;
      for (const Bin& bin : bins) passed += bin.running_total < target ? 1 : 0;
      const Bin& bin = bins[passed];
      const ClockId id = bin.members[random.below(bin.members.size())];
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

  static constexpr int fraction_bits = 52;
  static constexpr std::size_t octaves = 2048;
  static constexpr std::uint16_t closed = 0xffff;
  static constexpr std::uint32_t steps_between_sweeps = 256;

  // The exponent field of the least normal power of two that is not below the rate, and 0 for the rate 0.
  static std::uint32_t octave_of(double rate) {
    const std::uint64_t rounded_up = std::bit_cast<std::uint64_t>(rate) + ((std::uint64_t{1} << fraction_bits) - 1);
    return (rounded_up >> fraction_bits) % octaves;
  }

  void open_bin(std::uint32_t octave);
  void close_empty_bins();

  std::vector<Clock> clocks_;
  std::vector<Bin> bins_;  // the open ones, then closed ones kept for their memory
  std::vector<std::uint16_t> bin_of_ = std::vector<std::uint16_t>(octaves, closed);
  std::size_t open_bins_ = 0;
  std::uint32_t steps_ = 0;
};

}  // namespace clepsydra
