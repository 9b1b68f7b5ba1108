// The coefficients of Tsitouras (2011), and where one step keeps its numbers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace clepsydra::fluid::tsit5 {

inline constexpr std::array<double, 4> nodes{0.161, 0.327, 0.9, 0.9800255409045097};

// The last row gives the solution, whose slope is the first stage of the next step.
inline constexpr std::array<std::array<double, 6>, 6> weights{{
    {0.161},
    {-0.008480655492356989, 0.335480655492357},
    {2.8971530571054935, -6.359448489975075, 4.3622954328695815},
    {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525},
    {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383},
    {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774},
}};

inline constexpr std::array<double, 7> error_weights{
    -0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
    0.5823571654525552,      -0.45808210592918697,   0.015151515151515152};

// For the powers 2, 3 and 4, the weights of stages 2 to 7 less stage 1.
inline constexpr std::array<std::array<double, 6>, 3> dense_weights{{
    {0.1317, 3.9302962368947516, -12.411077166933676, 37.50931341651104, -27.896526289197286, 1.5},
    {-0.2234, -5.941033872131505, 30.33818863028232, -88.1789048947664, 65.09189467479366, -4},
    {0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928, -34.87065786149661, 2.5},
}};

// One array holds a vector for each of these, and then the single numbers.
enum class Vector : std::uint8_t { before, after, stage, first_slope, last_slope = first_slope + 6, absolute, end };
enum class Number : std::uint8_t {
  time,
  length,
  end_time,
  relative,
  error,           // in tolerances
  slope_distance,  // between the last two stages, in tolerances
  state_distance,
  end,
};

struct Layout {
  std::size_t of(Vector vector) const { return static_cast<std::size_t>(vector) * components; }
  std::size_t of_slope(std::size_t stage) const { return of(Vector::first_slope) + stage * components; }
  std::size_t of(Number number) const { return of(Vector::end) + static_cast<std::size_t>(number); }
  std::size_t size() const { return of(Number::end); }
  // In lanes, each measure's value halfway and at the end follow.
  std::size_t of_measure(std::size_t measure) const { return size() + 2 * measure; }

  std::size_t components = 0;
};

}  // namespace clepsydra::fluid::tsit5
