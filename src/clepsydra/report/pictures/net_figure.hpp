// What a picture of a net shows, before anything has a position.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra::pictures {

struct NetFigure {
  enum class Shape : std::uint8_t { place, resource, immediate, timed };
  enum class Role : std::uint8_t { flow, test, inhibitor, use, set };

  struct Node {
    Shape shape = Shape::place;
    bool continuous = false;
    std::string name;
    std::string count;     // the tokens at the start, or the units of a resource
    std::string note;      // a few words, shown beside the name
    std::string details;   // lines, shown on hover
    double load = absent;  // the utilisation that colours it
    // It stands for the net's places, resources or transitions from `first` on: for one, or for a folded family.
    std::size_t first = 0, members = 1;
    double tray = 0;  // the width that a replay keeps for its tokens, in place of the note

    // "p3" for the net's place number 3, and likewise "r0" and "t12". It is the same in every picture of a net.
    std::string key() const;
    bool is_transition() const { return shape == Shape::timed || shape == Shape::immediate; }
  };

  struct Arc {
    std::size_t from = 0, to = 0;
    Role role = Role::flow;
    std::string label;
    double flow = absent;  // tokens in a unit of time; firings, where the weight varies
    std::string details;
  };

  std::string name;
  std::vector<Node> nodes;  // places, then resources, then transitions
  std::vector<Arc> arcs;
  double most_flow = 0;
  bool shows_loads = true;  // otherwise loads and flows only tell which part is the busiest

  std::size_t parts() const { return nodes.size() + arcs.size(); }
};

// `results` may be null. Throws ModelError when they are of another net.
NetFigure figure_of(const Model& model, const Results* results);

// The node with the highest utilisation; failing that, the one at the greatest flow.
std::size_t busiest_node(const NetFigure& figure);

// The nodes nearest to one, and the arcs among them.
NetFigure part_around(const NetFigure& figure, std::size_t centre, std::size_t most_nodes);

// "per min", or "per unit of time".
std::string per_time(const std::string& time_unit);

}  // namespace clepsydra::pictures
