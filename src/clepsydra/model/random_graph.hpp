// Reads which random graph a link starts with. The event engine draws it, afresh for each run.
#pragma once

#include "clepsydra/model/starting_graph.hpp"

namespace clepsydra {

// Reads `random` and `placement`, if they are given.
void read_random_graph(Names& names, const Link& written, const Net::Link& link, Net::StartingGraph& graph);

}  // namespace clepsydra
