// From a BPMN process to places and transitions, much as in Dijkman, Dumas and Ouyang (2008).
#pragma once

#include "clepsydra/formats/bpmn/net_writer.hpp"

namespace clepsydra::bpmn {

// Returns the place in which a case starts.
std::size_t translate(const XmlFile& file, pugi::xml_node process, NetWriter& net);

}  // namespace clepsydra::bpmn
