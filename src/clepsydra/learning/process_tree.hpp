// Block-structured processes, and their discovery.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/learning/cases.hpp"
#include "clepsydra/learning/overlap.hpp"

namespace clepsydra::learning {

struct ProcessTree {
  // A loop does its first child, then any number of times one of the others and the first again.
  enum class Kind : std::uint8_t { skip, activity, sequence, choice, parallel, loop };

  Kind kind = Kind::skip;
  ActivityId activity = none;
  std::vector<ProcessTree> children;
};

// With no noise, the tree allows every trace of the log.
ProcessTree discover_tree(Variants variants, double noise, const Overlaps& overlaps = {});

// Such as `sequence(a, choice(b, skip))`. Children whose order has no meaning are sorted.
std::string tree_text(const ProcessTree& tree, const std::vector<std::string>& activities);

}  // namespace clepsydra::learning
