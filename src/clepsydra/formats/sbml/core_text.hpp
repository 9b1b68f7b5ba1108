#pragma once

#include <string>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra::sbml {

// The file as libSBML gets it: every element on its own line still, but with no DOCTYPE for libxml2 to follow, and
// no notes or annotations, which take most of the time to read. Refuses a required package.
std::string core_text(const XmlFile& file);

}  // namespace clepsydra::sbml
