// A measure of how near a marking is to a condition, from the condition and the arcs of the net.
//
// It counts the firings that are still needed: those that raise the amounts in the condition, those that bring their
// inputs or meet their guards, and so on upstream. It may be rough, since it decides the cost of an estimate and never
// its mean.
#pragma once

#include "clepsydra/study/rare/goal.hpp"

namespace clepsydra::rare {

struct Distance {
  Expr firings;         // It is 0 where the goal holds.
  double at_start = 0;  // for one draw of the initial marking
};

Distance distance_to(const Net& net, const Goal& goal);

}  // namespace clepsydra::rare
