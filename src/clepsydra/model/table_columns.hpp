// Which columns of a table's file are read, and in which order.
//
// A sheet may start in its second column, end in remarks, or have its labels after its numbers. The reader of tables
// sees none of that: it gets the labels first, and then the numbers.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/model/sets.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra {

struct TableColumns {
  std::vector<std::size_t> order;  // of those that are read
  std::vector<std::size_t> blank;  // those that were empty in the rows looked at, and must stay so
  std::size_t width = 0;           // of the widest row looked at

  // Where a column is in the file. Any beyond the last one follow in their own order.
  std::size_t in_file(std::size_t column) const {
    return column < order.size() ? order[column] : width + column - order.size();
  }
};

// `rows` start with the headings, if there are any. `values` is the heading of the one column to take, or is empty.
TableColumns arrange_columns(const Net& net, const Sets& sets, std::span<const CsvReader::Row> rows,
                             std::string_view values);

}  // namespace clepsydra
