// Whether the pairs that a link starts with name tokens that exist, and have its types.
#pragma once

#include <span>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// `types` has the type of each initial token, in order of id. Throws ModelError, which names the file and row.
void check_link_ends(const Net& net, const Net::Link& link, std::span<const TypeId> types);

// Of every link, before any run. It leaves the check to the runs where an initial count is drawn.
void check_link_ends(const Net& net);

}  // namespace clepsydra
