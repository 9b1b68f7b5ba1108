#include "clepsydra/model/time_cells.hpp"

#include <fmt/format.h>

#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {

std::optional<double> parse_length(std::string_view text) {
  if (const std::optional<double> seconds = parse_elapsed(text)) return seconds;
  const std::size_t space = text.find(' ');
  if (space == std::string_view::npos) return std::nullopt;
  const std::optional<double> count = plain_number(text.substr(0, space));
  text = trimmed(text.substr(space));
  const std::string_view unit_name = text.substr(0, text.find_first_of(" ,"));
  const std::optional<double> unit = seconds_in(unit_name);
  // In a table, "m" is as likely to be metres.
  if (!count || !std::isfinite(*count) || !unit || unit_name == "m") return std::nullopt;
  const std::size_t rest = text.find_first_not_of(" ,+", unit_name.size());
  const std::optional<double> more = rest == std::string_view::npos ? 0 : parse_elapsed(text.substr(rest));
  return more ? std::optional(*count * *unit + *more) : std::nullopt;
}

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
  if (!date) seconds = parse_length(cell);
  if (!date && !seconds) seconds = parse_clock(cell);
  if (!seconds) table_.refuse(fmt::format("\"{}\" is not a time or a date.", cell));
  try {
    return date ? clock_.time_of(*seconds, date->offset) : clock_.in_units(*seconds);
  } catch (const ModelError& lack) {
    table_.refuse(fmt::format("\"{}\": {}", cell, lack.what()));
  }
}

bool TimeCells::may_be_a_date_as_number() const {
  constexpr double seconds_in_day = 86'400, seconds_in_year = 366 * seconds_in_day;
  const std::optional<double> number = plain_number(table_.cell(column_));
  if (!number) return false;
  const auto is_soon = [&](double seconds) {
    return seconds > clock_.origin() - seconds_in_day && seconds < clock_.origin() + seconds_in_year;
  };
  try {
    return is_soon(from_serial(*number)) || is_soon(*number);
  } catch (const ModelError&) {
    return false;  // There is no start date to compare it with.
  }
}

}  // namespace clepsydra
