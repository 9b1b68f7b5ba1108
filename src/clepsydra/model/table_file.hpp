// Reads a parameter's `file` or `rows`. docs/families.md shows the layouts.
#pragma once

#include "clepsydra/model/names.hpp"
#include "clepsydra/model/parameter_table.hpp"

namespace clepsydra {

ParameterTable read_table_file(Names& names, const Definition& written);

}  // namespace clepsydra
