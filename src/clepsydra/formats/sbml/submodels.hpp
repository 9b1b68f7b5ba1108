// The package `comp`, by which a model is built from others.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/formats/sbml/library_classes.hpp"
#include "clepsydra/formats/xml.hpp"

namespace clepsydra::sbml {

// Writes the submodels into the main model, where the id `x` of the submodel `a` becomes `a__x`. A model of another
// file is read only from the folder of the file that names it, or from below that.
void flatten(SBMLDocument& document, const XmlFile& file, std::vector<std::string>& warnings);

}  // namespace clepsydra::sbml
