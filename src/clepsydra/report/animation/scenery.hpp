// The net as a replay draws it: without the averages of the batch, and with a tray for the tokens of each place, each
// resource and each action.
#pragma once

#include "clepsydra/model/net.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::animation {

// `figure` is of these results, which tell how long each tray must be.
pictures::NetFigure scenery_of(pictures::NetFigure figure, const Net& net, const Results& results);

// About the most that a place holds in a run.
double peak_of(const LevelResult& place);

}  // namespace clepsydra::animation
