// A dated step is a step function, such as a comparison or `floor`, that reads a time. This says how near to a boundary
// its operands must be before the rule of expr/instant.hpp can bear on it.
//
// That rule takes a walk over the formula's tree. Nearly always the operands are far from any boundary, and plain
// arithmetic gives the same answer. So the tape tests them against a margin that is never too narrow, and walks the
// tree only when they are within it.
#pragma once

#include <optional>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::events {

// The width of the margin is `fixed`, plus `share` of the sum of the magnitudes of the time and of these attributes and
// slots.
struct Margin {
  struct Attribute {
    VariableId variable = 0;
    Column column = 0;
  };

  double fixed = 0;
  double share = 0;
  double time_per_distance = 0;  // the least time that the operands need to move by 1, unless a step within them jumps
  bool only_rises = false;       // the first operand never falls between such jumps, and the others are constant
  std::vector<Attribute> attributes;
  std::vector<Slot> slots;
};

// Whether all its arguments after the first are constant, as the edges and values of a fixed table are.
bool has_constant_rest(const Node& node);

// For a node whose operation has a boundary. There is none when its operands are curved, as a product of two times is.
// `backlog_age` is what oldest_backlog() gives.
std::optional<Margin> widest_margin(const Node& step, double backlog_age);

// How long before the start of a run its oldest token was born, or entered its place.
double oldest_backlog(const Net& net);

}  // namespace clepsydra::events
