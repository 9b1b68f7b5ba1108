// The cells that token files and edge lists have in common: a token's name, and the value of an attribute.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "clepsydra/model/names.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra {

bool row_has_number(const CsvReader& table);

// A whole number has one name however a spreadsheet saved it, as 1000, 1000.0 or 1,000. Any other cell is its own name.
std::string name_in_cell(const CsvReader& table, std::size_t column);

// NaN for an empty cell. `labels` is the set whose labels the attribute holds, or no_set.
double attribute_in_cell(const Names& names, const CsvReader& table, std::size_t column, std::string_view attribute,
                         SetId labels);

// The other way round. It is empty for no_set, and for a value that is no position in the set.
std::optional<std::string_view> label_at(const Net& net, SetId labels, double value);

}  // namespace clepsydra
