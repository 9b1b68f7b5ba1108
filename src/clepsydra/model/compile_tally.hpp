#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// The transitions must have been compiled.
void compile_tally(Names& names, const Tally& written, Net::Tally& tally);

}  // namespace clepsydra
