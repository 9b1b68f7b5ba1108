// Ways to draw from a distribution whose arguments vary, without building that distribution at each draw.
#pragma once

#include <optional>

#include "clepsydra/distribution.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra::events {

// A draw is `location + scale * X`, where X has a fixed law, whenever the scale is finite and above 0.
struct StandardForm {
  Distribution law;
  Expr location, scale;
};
std::optional<StandardForm> standard_form(const Node& draw);

// An equal expression that only chooses among constants and draws with constant arguments. Empty when there is none of
// moderate size. `lognormal(mean = if(p.urgent, 30, 15), sd = 5)` is a choice between two laws.
Expr as_few_laws(const Net& net, const Expr& expr);

// Whether it draws, and only from distributions. A function or a sequence would notice a second draw.
bool can_be_redrawn(const Expr& delay);

// Whether some value may have a chance of its own, so that two such delays can end together.
bool may_be_exact(const Expr& delay);

}  // namespace clepsydra::events
