// A calendar becomes a `piecewise` of the time of the week, so every method takes it as it takes that.
#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// It is 1 while the calendar is open, and 0 otherwise.
Expr compile_calendar(Names& names, const Calendar& written);

}  // namespace clepsydra
