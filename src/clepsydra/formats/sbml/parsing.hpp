// From XML to libSBML's document.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "clepsydra/formats/sbml/library_classes.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra::sbml {

// Refuses a file that is not valid. A fault that leaves its meaning plain is added to `warnings`.
std::unique_ptr<SBMLDocument> parse_document(const XmlFile& file, std::vector<std::string>& warnings);

// Refuses the first error in the document's log, such as flattening may have left there.
void refuse_faults(const SBMLDocument& document, const XmlFile& file);

}  // namespace clepsydra::sbml
