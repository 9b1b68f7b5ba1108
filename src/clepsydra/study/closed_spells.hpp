// Work piles up while an office is closed. A run that ends then must not be taken for one whose queue grows for ever.
#pragma once

#include "clepsydra/model/net.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra {

// About how many tokens have come to the place since those who serve it last went off duty. It is 0 unless they are off
// duty at the horizon, by a timetable that will bring them back.
double arrivals_since_closing(const Net& net, const Results& results, PlaceId place);

}  // namespace clepsydra
