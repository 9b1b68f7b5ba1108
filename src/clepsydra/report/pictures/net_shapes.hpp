// The notation: how each node and arc is drawn.
#pragma once

#include "clepsydra/report/pictures/layout.hpp"
#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::pictures {

// What a node needs around its centre, with its labels.
Point room_for(const NetFigure::Node& node, Arrangement arrangement);

// The content of an SVG element of the layout's size. Scripts find its parts by these marks:
//   data-node='p3'          a node's group, by NetFigure::Node::key(). Its first circle or rect is its outline.
//   data-members='20'       on that of a folded family, whose key is that of its first member
//   class='count'           the text inside a place, and class='remark' the note under a name
//   class='tray'            an empty group at the left end of a node's tray, with its data-width
//   data-arc='p3 t1 flow'   an arc's group, by its ends and its role. Its first path runs backwards, from the head.
Markup net_shapes(const NetFigure& figure, const Layout& layout);

// For a page: a small picture and a few words for each kind of thing in the figure.
Markup net_key(const NetFigure& figure);

}  // namespace clepsydra::pictures
