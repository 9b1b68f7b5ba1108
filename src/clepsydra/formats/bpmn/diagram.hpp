// One process of a BPMN 2.0 file as a graph, with only the elements that we can run.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra::bpmn {

// The nodes of a process or of one sub-process. Sequence flows never leave it.
struct Diagram {
  enum class Kind : std::uint8_t {
    task,
    subprocess,
    start,
    end,
    wait,       // a catching event
    milestone,  // a throwing event, or one end of a link
    boundary,
    exclusive,
    parallel,
    inclusive,
    event_based
  };

  struct Node {
    Kind kind = Kind::task;
    pugi::xml_node element;
    pugi::xml_node definition;  // of an event, such as its <timerEventDefinition>
    pugi::xml_node body;        // what holds the nodes of a sub-process
    pugi::xml_node loop;        // of an activity that repeats
    std::string name;           // its label, or else its id
    bool has_label = false;
    std::vector<std::size_t> incoming, outgoing;  // flows
    std::vector<std::size_t> boundaries;          // the events that are attached to it
    std::optional<std::size_t> host;              // of a boundary event

    bool is_gateway() const { return kind >= Kind::exclusive; }
    bool is(std::string_view event_definition) const { return local_name(definition) == event_definition; }
  };

  struct Flow {
    std::size_t from = 0, to = 0;
    std::string label;
    bool has_condition = false, is_default = false;
  };

  // Refuses by name each element that we cannot run.
  Diagram(const XmlFile& file, pugi::xml_node container);

  // Whether a node can send tokens down several flows at once.
  bool forks(std::size_t node) const;
  // Whether a branch can reach an end without being joined, so that the end may come while others go on.
  bool may_end_in_parts() const;

  // A split whose branches all lead to one join and nowhere else, and never meet before.
  struct Block {
    std::size_t split = 0;
    std::vector<std::size_t> last_flows;  // for each outgoing flow of the split, the one by which its branch ends
  };
  std::optional<Block> block_closed_by(std::size_t join) const;

  std::vector<Node> nodes;
  std::vector<Flow> flows;
};

// Whether an element has tasks, events or gateways in it.
bool holds_nodes(pugi::xml_node container);
// The `name` of an element on one line.
std::string label_of(pugi::xml_node element);
// Such as `the complexGateway "Two of three"`.
std::string described(pugi::xml_node element);
pugi::xml_node child_named(pugi::xml_node parent, std::string_view name);
// A reference without its namespace prefix.
std::string_view id_in(pugi::xml_node element, const char* attribute);

}  // namespace clepsydra::bpmn
