// A transition's `file` or `rows`. It becomes a delay until the time of the next row, a guard that there is one, and
// attributes that read it. So an engine needs only to count the rows. A cell takes 8 bytes, and all runs share them.
#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// The arcs must have been compiled.
void compile_recorded_arrivals(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled);

}  // namespace clepsydra
