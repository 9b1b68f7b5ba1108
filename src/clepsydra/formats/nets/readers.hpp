// Other tools' nets. docs/formats.md gives the meaning of each, and where it was checked.
#pragma once

#include <memory>
#include <string_view>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

// `net` names one of the file's nets. If it is empty, the reader picks.
Model read_pnml(const XmlFile& file, std::string_view net);
Model read_pnpro(const XmlFile& file, std::string_view net);
Model read_pflow(const std::shared_ptr<const Source>& source);

}  // namespace clepsydra
