// Reads `sum`, `mean`, `min`, `max` and `count` of `(x in WHAT, EXPR)`. One over a set is written out term by term.
#pragma once

#include "clepsydra/model/speech.hpp"

namespace clepsydra {

// For a name that has been taken, with its bracket next. Empty, with nothing taken, when it is no aggregate.
Expr read_aggregate(Speech& speech, const Word& function, Parsing& parsing);

}  // namespace clepsydra
