#pragma once

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// The structure of a transition: its variables, guard, arcs, links and resources.
void compile_arcs(Names& names, const Owner& owner, const Transition& written, Net::Transition& compiled,
                  TokenNames& tokens);

}  // namespace clepsydra
