// Finds the formulas that an AttributeTable can stand for.
#pragma once

#include <optional>

#include "clepsydra/engines/events/plan/tape.hpp"

namespace clepsydra::events {

// Empty unless the formula does some work, on attributes that may be whole numbers and on nothing else.
std::optional<AttributeTable> tabulate(const Net& net, const Expr& formula);

}  // namespace clepsydra::events
