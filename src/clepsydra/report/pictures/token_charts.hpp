// Charts of the results that have a value for each token.
#pragma once

#include <vector>

#include "clepsydra/report/pictures/chart.hpp"

namespace clepsydra::pictures {

// What is split by whole numbers, such as the hour of day, is a curve, and what is split by labels is bars. So are the
// waits of several actions, the exits of a type, and its shares of time.
std::vector<Panel> token_panels(const Results& results);

}  // namespace clepsydra::pictures
