// Reads the links in a `file` or in `rows`: two tokens in each row, and perhaps the attributes of their link.
#pragma once

#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/model/token_directory.hpp"

namespace clepsydra {

// Adds to the pairs that the graph has. It leaves repeats in, and does not check the types of the ends.
void read_edge_list(const Names& names, const Link& written, const Net::Link& link, const TokenDirectory& tokens,
                    Net::StartingGraph& graph);

}  // namespace clepsydra
