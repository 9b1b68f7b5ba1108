// A BPMN 2.0 diagram as the net of one case. docs/formats.md gives the meaning of each element.
#pragma once

#include <string_view>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

// `net` names one of the file's pools or processes. If it is empty, the reader picks.
Model read_bpmn(const XmlFile& file, std::string_view net);

}  // namespace clepsydra
