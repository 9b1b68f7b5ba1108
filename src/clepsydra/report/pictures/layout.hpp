// Positions from Graphviz. It is told only sizes and numbers, never a name.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::pictures {

// In pixels, with y downwards.
struct Point {
  double x = 0, y = 0;
};

enum class Arrangement : std::uint8_t { across, down, springs };

struct Layout {
  Arrangement arrangement = Arrangement::across;
  Point size;
  std::vector<Point> centres;
  std::vector<std::vector<Point>> paths;  // from centre to centre: a point, then three for each cubic Bézier curve
};

// `sizes` is the room that each node needs. Gives nothing when time runs out; throws RunError when Graphviz is absent
// or fails.
std::optional<Layout> lay_out(const NetFigure& figure, const std::vector<Point>& sizes, Arrangement arrangement,
                              double seconds);

}  // namespace clepsydra::pictures
