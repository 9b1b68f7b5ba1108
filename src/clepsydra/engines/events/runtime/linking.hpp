// Links with their attributes: those at the start of a run, and what firings do to them.
#pragma once

#include "clepsydra/engines/events/state/run.hpp"

namespace clepsydra::events {

// The initial tokens must exist, and be in no place yet.
void make_starting_links(Run& run, LinkId id, Random& random);

void make_link(Run& run, RuleId rule, LinkId id, TokenId from, TokenId to);
// The value of this entry of the rule's `link_set` waits in its register.
void set_link_attribute(Run& run, RuleId rule, std::uint32_t entry);

// Deletes the links of a token that is about to be destroyed.
void cut_links(Run& run, TokenId token);

}  // namespace clepsydra::events
