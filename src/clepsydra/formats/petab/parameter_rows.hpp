// The parameter table of a PEtab problem.
#pragma once

#include "clepsydra/formats/petab/table.hpp"

namespace clepsydra::petab {

Table open_parameter_table(const std::filesystem::path& path, const TableFormat& format);

// Reads the row at which the table stands.
Parameter parameter_in(const Table& table);

// The scale in a cell. An empty one is `lin`.
Scale scale_in(const Table& table, std::string_view heading);

}  // namespace clepsydra::petab
