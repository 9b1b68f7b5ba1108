#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// Fills `compiled`, whose name is already set. Types, places, resources and links must be compiled first.
void compile_transition(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled);

}  // namespace clepsydra
