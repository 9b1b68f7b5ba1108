#pragma once

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::pictures {

// The net as a page shows it: whole where it can be read so, and otherwise its busiest part above an overview. What
// cannot be drawn is explained in its place, and in `warnings`.
Markup net_section(const NetFigure& figure, const DrawOptions& options, std::vector<std::string>& warnings);

}  // namespace clepsydra::pictures
