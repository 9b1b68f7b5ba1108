// What the reader of a PNML net's structure shares with the reader of its timing.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/formats/nets/foreign_formula.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra::pnml {

// The `tool` of the <toolspecific> elements in which we write the labels that ISO does not know.
inline constexpr const char* our_tool = "Clepsydra";

// The elements of one net, from all its pages.
struct Elements {
  pugi::xml_node net;
  std::vector<pugi::xml_node> places, transitions, arcs, references, definitions, declarations;
};

// What stands in our own <toolspecific> element counts as a child of the node round it.
pugi::xml_node child(pugi::xml_node node, std::string_view name);
pugi::xml_node tool_specific(pugi::xml_node node, const char* tool);

// A label, however the dialect stores it: as an attribute, or in a child's <text>, <value>, `value` or own text.
std::string label(pugi::xml_node node, const char* name);

// By PIPE's labels.
bool has_infinite_servers(pugi::xml_node transition);

// Call this once the arcs are in.
void read_timing(const XmlFile& file, const Elements& elements, const ForeignFormulas& formulas, NetBuilder& net);

}  // namespace clepsydra::pnml
