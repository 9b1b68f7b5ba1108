// The notation: how each node and arc is drawn.
#pragma once

#include "clepsydra/report/pictures/layout.hpp"
#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {

// What a node needs around its centre, with its labels.
Point room_for(const NetFigure::Node& node, Arrangement arrangement);

// The content of an SVG element of the layout's size.
Markup net_shapes(const NetFigure& figure, const Layout& layout);

// For a page: a small picture and a few words for each kind of thing in the figure.
Markup net_key(const NetFigure& figure);

}  // namespace clepsydra::pictures
