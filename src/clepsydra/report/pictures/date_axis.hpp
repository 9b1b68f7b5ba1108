// An axis of time that shows dates, with its ticks on whole hours, days, months or years of the wall clock.
#pragma once

#include "clepsydra/report/pictures/chart.hpp"

namespace clepsydra::pictures {

// The chart's x must be the times of the results' trajectory. It is left alone where those have no dates.
void show_dates(Chart& chart, const Results& results);

}  // namespace clepsydra::pictures
