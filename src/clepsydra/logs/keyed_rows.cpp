#include "clepsydra/logs/keyed_rows.hpp"

#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {

std::size_t KeyedRows::column_of(std::string_view key) {
  const std::size_t number = keys_.number_of(key);
  if (number < columns_.size()) return columns_[number];
  std::size_t column = no_column;
  if (builder.has_chosen()) {
    column = builder.late_column(trimmed(key));
  } else if (values_.size() < limits::table_columns) {
    column = values_.size();
    builder.add_column(trimmed(key));
  }
  if (column != no_column) values_.emplace_back(), cells_.emplace_back();
  return columns_.emplace_back(column);
}

void KeyedRows::store(std::size_t column, std::string_view value, std::vector<std::size_t>& filled) {
  if (column == no_column || (value = trimmed(value)).empty()) return;
  if (cells_[column].empty()) filled.push_back(column);
  cells_[column] = values_[column] = value;
}

void KeyedRows::clear(std::vector<std::size_t>& filled) {
  for (const std::size_t column : filled) cells_[column] = {};
  filled.clear();
}

void KeyedRows::set(std::size_t column, std::string_view value) { store(column, value, of_event_); }
void KeyedRows::set_for_case(std::size_t column, std::string_view value) { store(column, value, of_case_); }
void KeyedRows::forget_event() { clear(of_event_); }
void KeyedRows::forget_case() { clear(of_case_); }

void KeyedRows::end_event(std::uint64_t line) {
  builder.add_row(line, cells_);
  forget_event();
  if (narrowed_ || !builder.has_chosen()) return;
  narrowed_ = true;
  for (std::size_t& column : columns_) column = column != no_column && builder.reads(column) ? column : no_column;
}

}  // namespace clepsydra::logs
