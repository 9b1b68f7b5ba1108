// The times in a column of a table: numbers in the model's unit, lengths such as 09:30 or 90 min, or dates.
#pragma once

#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra {

// The seconds of a length of time such as "36:00:00" or "90 min", or of "2 days 01:30:00" as pandas writes it.
std::optional<double> parse_length(std::string_view text);

class TimeCells {
 public:
  // The first rows say whether a date such as 03/04/2025 has its day or its month first.
  TimeCells(WallClock& clock, const CsvReader& table, std::size_t column);

  bool is_empty() const { return table_.cell(column_).empty(); }
  // The time t of the present row. A cell that is no time is refused with its file and row.
  double read();
  // Whether the present row has a bare number that would be a date soon after the start, if it counted days as a
  // spreadsheet does, or seconds since 1970.
  bool may_be_a_date_as_number() const;

 private:
  WallClock& clock_;
  const CsvReader& table_;
  std::size_t column_;
  DateOrder order_ = DateOrder::unknown;
};

}  // namespace clepsydra
