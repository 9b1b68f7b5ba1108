#pragma once

#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

Model read_sbml(const XmlFile& file);

}  // namespace clepsydra
