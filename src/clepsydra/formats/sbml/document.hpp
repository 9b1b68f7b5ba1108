#pragma once

#include "clepsydra/formats/sbml/system.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra::sbml {

// Reads any level with libSBML. The system is resolved; what it cannot hold is refused by name.
System read_system(const XmlFile& file);

}  // namespace clepsydra::sbml
