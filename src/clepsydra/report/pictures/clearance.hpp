// Keeps arcs and labels apart. Graphviz routes an arc around the nodes that it passes, but knows nothing of where the
// labels of its two ends are, or of its weight.
#pragma once

#include "clepsydra/report/pictures/curves.hpp"

namespace clepsydra::pictures {

// Bends the ends of a path as little as it takes to miss the obstacles, or else to cross the least of them.
void steer_clear(Path& path, const std::vector<Box>& obstacles, const Layout& layout);

// Points along a path, close enough that no label fits between two.
std::vector<Point> points_along(const Path& path);

// Where a label of this reach lies beside its arc and covers the least. `lines` has the points of all arcs.
Box spot_beside(const std::vector<Point>& arc, Point reach, const std::vector<Box>& obstacles,
                const std::vector<Point>& lines, const Layout& layout);

}  // namespace clepsydra::pictures
