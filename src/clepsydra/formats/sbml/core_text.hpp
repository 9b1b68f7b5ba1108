#pragma once

#include <string>
#include <vector>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra::sbml {

// The file as libSBML gets it: every element on its own line still, but with no DOCTYPE for libxml2 to follow, and
// no notes, annotations or drawings, which take most of the time to read. A missing attribute that has an obvious
// default gets that, with a warning. Refuses a required package that is not supported.
std::string core_text(const XmlFile& file, std::vector<std::string>& warnings);

}  // namespace clepsydra::sbml
