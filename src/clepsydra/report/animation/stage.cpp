#include "clepsydra/report/animation/stage.hpp"

namespace clepsydra::animation {

Stage::Stage(const Net& compiled, const pictures::NetFigure& drawn)
    : net(compiled),
      figure(drawn),
      node_of_place(net.places.size(), off_stage),
      node_of_resource(net.resources.size(), off_stage),
      node_of_transition(net.transitions.size(), off_stage) {
  using Shape = pictures::NetFigure::Shape;
  for (NodeId id = 0; id < figure.nodes.size(); ++id) {
    const pictures::NetFigure::Node& node = figure.nodes[id];
    const auto add_members = [&](std::vector<Member>& members, std::vector<NodeId>& node_of) {
      for (std::size_t part = node.first; part < node.first + node.members; ++part) {
        members.push_back({static_cast<std::uint32_t>(part), id});
        node_of.at(part) = id;
      }
    };
    if (node.shape == Shape::place) {
      add_members(places, node_of_place);
    } else if (node.shape == Shape::resource) {
      add_members(resources, node_of_resource);
    } else {
      add_members(transitions, node_of_transition);
    }
  }
}

}  // namespace clepsydra::animation
