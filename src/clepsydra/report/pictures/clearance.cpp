#include "clepsydra/report/pictures/clearance.hpp"

#include <algorithm>

namespace clepsydra::pictures {
namespace {

double distance_between(Point a, Point b) { return std::hypot(b.x - a.x, b.y - a.y); }

// Where the centre of something of this reach may be.
Box inside_of(const Layout& layout, Point reach) {
  const Point middle{layout.size.x / 2, layout.size.y / 2};
  return {middle, {middle.x - reach.x, middle.y - reach.y}};
}

// A Bézier curve never leaves the hull of its control points.
Box bounds_of(const Path& path) {
  const auto [left, right] = std::ranges::minmax(path, {}, &Point::x);
  const auto [top, bottom] = std::ranges::minmax(path, {}, &Point::y);
  return {{(left.x + right.x) / 2, (top.y + bottom.y) / 2}, {(right.x - left.x) / 2, (bottom.y - top.y) / 2}};
}

// How many of the path's points are where they should not be.
std::ptrdiff_t trespass_of(const Path& path, const std::vector<Box>& obstacles, const Layout& layout) {
  const Box bounds = bounds_of(path), picture = inside_of(layout, {3, 3});
  const std::vector<Point> points = points_along(path);
  std::ptrdiff_t trespass = std::ranges::count_if(points, [&](Point point) { return !picture.holds(point); });
  for (const Box& box : obstacles) {
    if (box.overlaps(bounds)) trespass += std::ranges::count_if(points, [&](Point point) { return box.holds(point); });
  }
  return trespass;
}

// The same line, with its first curve cut in two.
Path with_first_curve_halved(const Path& path) {
  const std::array backwards{path[3], path[2], path[1], path[0]};
  const std::array first = rest_of_curve(backwards.data(), 0.5), second = rest_of_curve(path.data(), 0.5);
  Path halved{first[3], first[2], first[1], second[0], second[1], second[2]};
  halved.insert(halved.end(), path.begin() + 3, path.end());
  return halved;
}

// Labels lie to the sides of the direction of flow, so a path misses them if it sets out in that direction. The
// gentlest bends come first.
std::vector<Path> other_starts(const Path& path, Arrangement arrangement) {
  const auto flow = arrangement == Arrangement::down ? &Point::y : &Point::x;
  std::vector<Path> shapes{path, with_first_curve_halved(path)};
  if (path.size() > 4) {
    Path& merged = shapes.emplace_back(path);
    merged.erase(merged.begin() + 2, merged.begin() + 5);
  }
  const double onwards = path.back().*flow >= path.front().*flow ? 1 : -1;
  std::vector<Path> starts;
  for (const double pull : {20, 30, 45, 60, 80, 105, 135, 170, -45, -80, -135}) {
    if (pull < 0 && arrangement != Arrangement::springs) break;
    for (const Path& shape : shapes) {
      Path& start = starts.emplace_back(shape);
      start[1] = start[0];
      start[1].*flow += onwards * pull;
    }
  }
  return starts;
}

}  // namespace

std::vector<Point> points_along(const Path& path) {
  constexpr double spacing = 2, most_steps = 400;
  std::vector<Point> points{path.front()};
  for (std::size_t first = 0; first + 3 < path.size(); first += 3) {
    double length = 0;
    for (std::size_t i = first; i < first + 3; ++i) length += distance_between(path[i], path[i + 1]);
    const int steps = static_cast<int>(std::clamp(length / spacing, 2.0, most_steps));
    for (int step = 1; step <= steps; ++step)
      points.push_back(rest_of_curve(&path[first], static_cast<double>(step) / steps)[0]);
  }
  return points;
}

void steer_clear(Path& path, const std::vector<Box>& obstacles, const Layout& layout) {
  std::ptrdiff_t least = trespass_of(path, obstacles, layout);
  // Each end has two turns, since a bend at one end moves the line at the other.
  for (int turn = 0; turn < 4; ++turn) {
    for (Path& other : least > 0 ? other_starts(path, layout.arrangement) : std::vector<Path>()) {
      const std::ptrdiff_t trespass = trespass_of(other, obstacles, layout);
      if (trespass >= least) continue;
      least = trespass;
      path = std::move(other);
      if (least == 0) break;
    }
    std::ranges::reverse(path);
  }
}

Box spot_beside(const std::vector<Point>& arc, Point reach, const std::vector<Box>& obstacles,
                const std::vector<Point>& lines, const Layout& layout) {
  // To cover another label or a node is worse than to lie on any line.
  constexpr std::ptrdiff_t cost_of_a_box = 1000;
  const auto cost_of = [&](const Box& spot) {
    const std::ptrdiff_t boxes = std::ranges::count_if(obstacles, [&](const Box& box) { return box.overlaps(spot); });
    const bool is_cut_off = !inside_of(layout, reach).holds(spot.centre);
    return cost_of_a_box * (boxes + (is_cut_off ? 2 : 0)) +
           std::ranges::count_if(lines, [&](Point point) { return spot.holds(point); });
  };
  Box best{arc[arc.size() / 2], reach};
  std::ptrdiff_t least = cost_of(best);
  for (const double gap : {2.5, 7.0}) {
    for (const double share : {0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9}) {
      const auto at = static_cast<std::size_t>(share * static_cast<double>(arc.size() - 1));
      const Point here = arc[at], next = arc[at + 1];
      const double angle = std::atan2(next.y - here.y, next.x - here.x);
      const Point normal{-std::sin(angle), std::cos(angle)};
      const double away = std::abs(normal.x) * reach.x + std::abs(normal.y) * reach.y + gap;
      for (const double side : {away, -away}) {
        const Box spot{{here.x + side * normal.x, here.y + side * normal.y}, reach};
        const std::ptrdiff_t cost = cost_of(spot);
        if (cost == 0) return spot;
        if (cost >= least) continue;
        least = cost;
        best = spot;
      }
    }
  }
  return best;
}

}  // namespace clepsydra::pictures
