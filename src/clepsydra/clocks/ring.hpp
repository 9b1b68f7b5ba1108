// The words that all samplers share.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

#include "clepsydra/clocks.hpp"

namespace clepsydra {

using ClockId = std::uint32_t;

// When nothing can ring, `time` is `never` and `clock` means nothing.
struct Ring {
  static constexpr double never = std::numeric_limits<double>::infinity();

  double time = never;
  ClockId clock = 0;
};

// Throws ModelError: this sampler was given a clock that is not exponential.
[[noreturn]] void refuse_deadline(SamplerKind kind, std::string_view distribution = "fixed");

// Throws RunError: the sum of the rates is not a finite number.
[[noreturn]] void refuse_total_rate();

}  // namespace clepsydra
