#pragma once

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/report/pictures/net_drawing.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::pictures {

// As much of a net as can be read on one screen: the whole, or else the part around its busiest node.
struct ReadableNet {
  NetFigure figure;
  Markup pictures;                  // for a desk, and before it one for a phone where that differs
  std::optional<NetDrawing> whole;  // if it was tried
};

// A small picture is enlarged up to `most_scale`. Throws RunError.
ReadableNet readable_net(const NetFigure& figure, const NetDrawer& drawer, double most_scale = 1);

// The net as a page shows it: whole where it can be read so, and otherwise its busiest part above an overview. What
// cannot be drawn is explained in its place, and in `warnings`.
Markup net_section(const NetFigure& figure, const DrawOptions& options, std::vector<std::string>& warnings);

}  // namespace clepsydra::pictures
