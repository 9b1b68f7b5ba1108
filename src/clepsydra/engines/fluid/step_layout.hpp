// Where a step of an explicit solver keeps its numbers. They share one array, so that a tape can read and write them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace clepsydra::fluid {

struct StepLayout {
  // The array has a vector for each of these, then the single numbers, and then the solver's own vectors.
  enum class Vector : std::uint8_t { before, after, first_slope, last_slope, absolute, end };
  enum class Number : std::uint8_t {
    time,
    length,
    end_time,
    relative,
    error,           // in tolerances
    slope_distance,  // between two guesses at the end of the step, in tolerances
    state_distance,
    alarm,  // in lanes: unless it is 0 or less, something in the step needs a closer look
    end,
  };

  std::size_t of(Vector vector) const { return static_cast<std::size_t>(vector) * components; }
  std::size_t of(Number number) const { return of(Vector::end) + static_cast<std::size_t>(number); }
  std::size_t of_own(std::size_t vector) const { return of(Number::end) + vector * components; }
  // In lanes, the highest value so far of each place and measure takes the place of the solver's own vectors.
  std::size_t of_highest(std::size_t level) const { return of(Number::end) + level; }

  std::size_t components = 0;
};

}  // namespace clepsydra::fluid
