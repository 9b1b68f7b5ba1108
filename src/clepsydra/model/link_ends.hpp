// Whether the pairs that a link starts with name tokens that exist, and have its types.
#pragma once

#include <span>
#include <string_view>

#include "clepsydra/model/net.hpp"

namespace clepsydra {

// Throws a ModelError that says where the pair at this position was written.
[[noreturn]] void refuse_pair(const Net& net, const Net::Link& link, const Net::StartingGraph& start, std::size_t pair,
                              std::string_view cause);

// `types` has the type of each initial token, in order of id. Throws ModelError, which names the file and row.
void check_link_ends(const Net& net, const Net::Link& link, std::span<const TypeId> types);

// Of every link, before any run. It leaves the check to the runs where an initial count is drawn.
void check_link_ends(const Net& net);

}  // namespace clepsydra
