// The calls whose arguments are names and not numbers, such as fired(serve) and at(n, ill).
#pragma once

#include "clepsydra/model/speech.hpp"

namespace clepsydra {

// For a name that has been taken, with its bracket next. Empty, with nothing taken, for any other function.
Expr read_question(Speech& speech, const Word& function, Parsing& parsing);

}  // namespace clepsydra
