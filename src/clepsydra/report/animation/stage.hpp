// The drawn part of a net, on which a replay takes place. A large net is drawn only in part, and a large family as one
// node, so a place, a resource or a transition has a node of its own, shares one, or has none.
#pragma once

#include <cstdint>
#include <vector>

#include "clepsydra/model/net.hpp"
#include "clepsydra/report/pictures/net_figure.hpp"

namespace clepsydra::animation {

// A position among the nodes of the figure.
using NodeId = std::uint32_t;
inline constexpr NodeId off_stage = ~NodeId{0};

struct Stage {
  // A part of the net, and the node that shows it.
  struct Member {
    std::uint32_t part = 0;
    NodeId node = off_stage;
  };

  // Both must outlive it.
  Stage(const Net& compiled, const pictures::NetFigure& drawn);

  const Net& net;
  const pictures::NetFigure& figure;
  std::vector<Member> places, resources, transitions;  // only those that are drawn
  std::vector<NodeId> node_of_place, node_of_resource, node_of_transition;
};

}  // namespace clepsydra::animation
