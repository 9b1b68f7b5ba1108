// Other tools' nets. docs/formats.md gives the meaning of each, and where it was checked.
#pragma once

#include <memory>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

Model read_pnml(const XmlFile& file);
Model read_pnpro(const XmlFile& file);
Model read_pflow(const std::shared_ptr<const Source>& source);

}  // namespace clepsydra
