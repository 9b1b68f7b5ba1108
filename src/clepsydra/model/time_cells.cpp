#include "clepsydra/model/time_cells.hpp"

#include <fmt/core.h>

#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/numbers.hpp"

namespace clepsydra {

TimeCells::TimeCells(WallClock& clock, const CsvReader& table, std::size_t column)
    : clock_(clock), table_(table), column_(column) {
  constexpr int months = 12;
  for (const CsvReader::Row& row : table.head()) {
    const std::optional<WrittenDate> date = column < row.cells.size() ? parse_date(row.cells[column]) : std::nullopt;
    if (!date || !date->order_is_open) continue;
    if (date->dotted || date->day > months) order_ = DateOrder::day_first;
    if (date->month > months) order_ = DateOrder::month_first;
  }
}

double TimeCells::read() {
  const std::string_view cell = table_.cell(column_);
  const std::optional<WrittenDate> date = plain_number(cell) ? std::nullopt : parse_date(cell);
  if (!date) {
    if (const std::optional<double> number = table_.number(column_); number && std::isfinite(*number)) return *number;
  }
  if (date && date->order_is_open && order_ == DateOrder::unknown && date->day != date->month)
    table_.refuse(fmt::format("\"{}\" may have its day or its month first. Write dates as 2025-03-31.", cell));
  const DateOrder order = order_ == DateOrder::unknown ? DateOrder::day_first : order_;
  std::optional<double> seconds = date && !date->unknown_zone ? date->local_time(order) : std::nullopt;
  if (!date) seconds = parse_elapsed(cell);
  if (!date && !seconds) seconds = parse_clock(cell);
  if (!seconds) table_.refuse(fmt::format("\"{}\" is not a time or a date.", cell));
  try {
    return date ? clock_.time_of(*seconds, date->offset) : clock_.in_units(*seconds);
  } catch (const ModelError& lack) {
    table_.refuse(fmt::format("\"{}\": {}", cell, lack.what()));
  }
}

}  // namespace clepsydra
