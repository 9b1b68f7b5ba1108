#pragma once

#include <pugixml.hpp>
#include <span>
#include <string>

#include "clepsydra/expr/expr.hpp"

namespace clepsydra {

// Whether SBML can say it. `ids` has an id for each slot that SBML knows, and an empty text for the others.
bool has_mathml(const Expr& expr, std::span<const std::string> ids);

// Appends a <math> element.
void add_mathml(pugi::xml_node parent, const Expr& expr, std::span<const std::string> ids);

}  // namespace clepsydra
