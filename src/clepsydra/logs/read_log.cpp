// Picks the reader by a file's content, and reads tables.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/error.hpp"
#include "clepsydra/event_log.hpp"
#include "clepsydra/logs/builder.hpp"
#include "clepsydra/logs/readers.hpp"
#include "clepsydra/text/csv_reader.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace logs {
namespace {

std::size_t filled_in(const CsvReader::Row& row) { return row.cells.size() - std::ranges::count(row.cells, ""); }

bool is_a_heading(const std::string& cell, const LogOptions& options) {
  return std::ranges::any_of(roles, [&](Role role) {
    const std::string& given = heading_given(options, role);
    return unlikeness(cell, role) < no_likeness || (!plain_number(given) && !cell.empty() && bare(cell) == bare(given));
  });
}

struct TableTop {
  std::size_t row;    // in the head
  bool has_headings;  // or else that row is the first event
};

// Above the headings there may be a title and notes, which are narrow; below them are rows with dates or numbers.
TableTop find_top(const std::vector<CsvReader::Row>& head, const LogOptions& options) {
  constexpr std::size_t rows_to_see = 50, narrowest = 3;
  std::optional<TableTop> top;
  std::ptrdiff_t most = -1;
  for (std::size_t i = 0; i < std::min(head.size(), rows_to_see); ++i) {
    const std::vector<std::string>& cells = head[i].cells;
    if (filled_in(head[i]) < narrowest) continue;
    const auto is_value = [](const std::string& cell) { return parse_date(cell) || written_number(cell, '.'); };
    const std::ptrdiff_t known =
        std::ranges::count_if(cells, [&](const auto& cell) { return is_a_heading(cell, options); });
    const bool has_values = std::ranges::any_of(cells, is_value) && (known < 3 || most >= 2);
    if (has_values && most >= 2) break;
    if (has_values && !top) top = {i, false};
    if (!has_values && known > most && (known >= 2 || !top || top->has_headings)) top = {i, true}, most = known;
  }
  return top.value_or(TableTop{0, true});
}

EventLog read_table(CsvReader table, const std::string& name, LogOptions options) {
  options.format = table.format();
  LogBuilder builder(name, "row", options);
  if (table.head().empty()) return builder.finish();
  const auto [top, has_headings] = find_top(table.head(), options);
  const std::vector<std::string>& headings = table.head()[top].cells;
  for (std::size_t i = 0; i < headings.size(); ++i)
    builder.add_column(has_headings ? headings[i] : std::to_string(i + 1), table.holds_elapsed_times(i));
  for (std::size_t i = 0; i < top + (has_headings ? 1 : 0); ++i) {
    table.next_row();
    if (i < top && filled_in(table.head()[i]) >= filled_in(table.head()[top]))
      builder.leave_out(table.line(), "it stands above the headings.");
  }
  while (table.next_row()) {
    const std::span<const std::string_view> cells = table.cells();
    if (std::ranges::all_of(cells.subspan(std::min(headings.size(), cells.size())), &std::string_view::empty)) {
      builder.add_row(table.line(), cells);
    } else {
      builder.leave_out(table.line(),
                        fmt::format("it has {} cells under {} headings. Does one hold a separator, without quotes?",
                                    cells.size(), headings.size()));
    }
  }
  return builder.finish();
}

bool is_json(std::string_view opening) {
  while (is_remark(opening)) opening = trimmed(opening.substr(std::min(opening.find('\n'), opening.size())));
  return trimmed(opening.substr(opening.starts_with('[') ? 1 : 0)).starts_with('{');
}

std::string_view as_cell(const LogColumn& column, std::size_t row, std::string& room) {
  if (const auto* texts = std::get_if<std::vector<std::string>>(&column.values)) return trimmed((*texts)[row]);
  const double number = std::get<std::vector<double>>(column.values)[row];
  if (std::isnan(number)) return {};
  if (column.holds_times && is_in_calendar(number)) return room = iso_time(number, 0);
  return room = number == std::trunc(number) && std::abs(number) < 1e19 ? fmt::format("{:.0f}", number)
                                                                        : fmt::format("{}", number);
}

}  // namespace
}  // namespace logs

EventLog read_log(const std::filesystem::path& path, const LogOptions& options) {
  auto file = std::make_unique<InputFile>(path, options.format.max_unpacked_bytes);
  const std::string name = path.string();
  if (is_workbook(*file)) return logs::read_table(CsvReader(*file, options.format), name, options);
  TextStream text(std::move(file), name, options.format.encoding);
  const std::string_view opening = trimmed(text.peek());
  if (opening.empty()) throw ModelError(fmt::format("{} is empty.", name));
  if (opening.starts_with('<')) return logs::read_xes(std::move(text), options);
  if (logs::is_json(opening)) return logs::read_json(std::move(text), options);
  return logs::read_table(CsvReader(std::move(text), options.format), name, options);
}

EventLog make_log(std::span<const LogColumn> columns, const LogOptions& options) {
  const auto length = [](const LogColumn& column) {
    return std::visit([](const auto& all) { return all.size(); }, column.values);
  };
  logs::LogBuilder builder("the table", "row", options);
  const std::size_t rows = columns.empty() ? 0 : length(columns[0]);
  for (const LogColumn& column : columns) {
    if (length(column) != rows) {
      throw ModelError(fmt::format("the column \"{}\" has {} values, and \"{}\" has {}.", column.name, length(column),
                                   columns[0].name, rows));
    }
    builder.add_column(trimmed(column.name));
  }
  std::vector<std::string> rooms(columns.size());
  std::vector<std::string_view> cells(columns.size());
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i)
      cells[i] = builder.reads(i) ? logs::as_cell(columns[i], row, rooms[i]) : std::string_view();
    builder.add_row(row + 1, cells);
  }
  return builder.finish();
}

}  // namespace clepsydra
