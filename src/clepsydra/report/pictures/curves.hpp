// The geometry of arcs and of the things that they must keep clear of.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "clepsydra/report/pictures/layout.hpp"

namespace clepsydra::pictures {

// A point, and then three for each cubic Bézier curve.
using Path = std::vector<Point>;

struct Box {
  Point centre;
  Point reach;  // half its width and half its height

  bool holds(Point point) const { return overlaps({point, {}}); }
  bool overlaps(const Box& other) const {
    return std::abs(other.centre.x - centre.x) < reach.x + other.reach.x &&
           std::abs(other.centre.y - centre.y) < reach.y + other.reach.y;
  }
};

inline Point between(Point a, Point b, double share) {
  return {std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)};
}

// The part of a Bézier curve from `share` on, by de Casteljau's construction.
inline std::array<Point, 4> rest_of_curve(const Point* curve, double share) {
  const Point a = between(curve[0], curve[1], share), b = between(curve[1], curve[2], share);
  const Point c = between(curve[2], curve[3], share), d = between(b, c, share);
  return {between(between(a, b, share), d, share), d, c, curve[3]};
}

}  // namespace clepsydra::pictures
