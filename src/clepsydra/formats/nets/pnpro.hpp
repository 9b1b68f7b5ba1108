// The parts of the reader of GreatSPN's projects that have files of their own.
#pragma once

#include "clepsydra/formats/nets/coloured/greatspn_colours.hpp"

namespace clepsydra::pnpro {

// The `delay` of a general transition. Refuses a density that is not one of our laws, or a mixture of them.
Formula delay_with_density(GreatSpnColours& declared, Binding& binding, const Transition& transition,
                           const Text& density);

// Adds the project's measures of the net that is being built, and warns of each that has no such form.
void read_measures(const XmlFile& file, GreatSpnColours& declared);

}  // namespace clepsydra::pnpro
