// Where a resource with no `order` may give a result that its author does not expect, so that a run should say if it
// did.
#pragma once

#include <vector>

#include "clepsydra/engines/events/tokens/pattern.hpp"

namespace clepsydra::events {

struct Rivalries {
  // A transition that takes no time to start, has no `weight`, and needs a resource that has no `order`.
  struct Claim {
    RuleId rule{};
    ResourceId resource{};
    Expr units;
    PlaceId queue = nowhere;  // its first input
    // The first token of its queue may lack units while a later one has enough. It then has just that one variable.
    bool can_be_overtaken = false;
  };

  std::vector<std::vector<Claim>> of_resources;  // empty for a resource of which there is no doubt
  std::vector<std::vector<Claim>> of_rules;      // the same claims

  bool has_rivals(RuleId id) const { return id < of_rules.size() && !of_rules[id].empty(); }
  bool may_overtake(RuleId id) const;
};

// A queue in which a token can be overtaken is made to keep its order.
Rivalries find_rivalries(const Net& net, PatternBook& book);

}  // namespace clepsydra::events
