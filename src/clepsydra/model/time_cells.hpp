// The times in a column of a table: numbers in the model's unit, lengths such as 09:30, or dates.
#pragma once

#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra {

class TimeCells {
 public:
  // The first rows say whether a date such as 03/04/2025 has its day or its month first.
  TimeCells(WallClock& clock, const CsvReader& table, std::size_t column);

  bool is_empty() const { return table_.cell(column_).empty(); }
  // The time t of the present row. A cell that is no time is refused with its file and row.
  double read();

 private:
  WallClock& clock_;
  const CsvReader& table_;
  std::size_t column_;
  DateOrder order_ = DateOrder::unknown;
};

}  // namespace clepsydra
