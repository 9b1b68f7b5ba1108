// The tokens and links of a live run, with the names and labels that its caller knows them by.
#pragma once

#include <span>

#include "clepsydra/live_run.hpp"
#include "clepsydra/model/token_directory.hpp"
#include "clepsydra/results/record.hpp"

namespace clepsydra {

// `values` has every column of the net.
LiveRun::Token describe_token(const Net& net, const TokenDirectory& tokens, TypeId type, PlaceId place,
                              std::span<const double> values);

LiveRun::Graph describe_graph(const Net& net, const TokenDirectory& tokens, const FinalGraph& snapshot);

}  // namespace clepsydra
