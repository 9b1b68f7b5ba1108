// What can be said of resources only once all the transitions are known.
#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// Gives held resources their slots, and checks each `order` against those who wait for the units.
void complete_resources(Names& names, const WrittenModel& written);

}  // namespace clepsydra
