// Results in the form of PEtab's own tables, which its other tools read.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/formats/petab/problem.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra::petab {
namespace {

void append_row(std::string& text, std::vector<std::string> cells, std::size_t columns) {
  cells.resize(columns);
  for (const std::string& cell : cells) {
    const bool needs_quotes = cell.find_first_of("\t\n\"") != std::string::npos;
    if (needs_quotes) text += '"';
    for (const char letter : cell) text.append(letter == '"' ? 2 : 1, letter);
    if (needs_quotes) text += '"';
    text += '\t';
  }
  text.back() = '\n';
}

std::string with_column(WrittenTable table, std::string_view old_heading, std::string_view new_heading,
                        std::span<const double> values) {
  const auto is_old = [&](const std::string& heading) { return is_heading(heading, old_heading); };
  const std::size_t column = std::ranges::find_if(table.headings, is_old) - table.headings.begin();
  table.headings.resize(std::max(table.headings.size(), column + 1));
  table.headings[column] = new_heading;
  std::string text;
  append_row(text, table.headings, table.headings.size());
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    table.rows[i].resize(table.headings.size());
    table.rows[i][column] = fmt::format("{}", values[i]);
    append_row(text, std::move(table.rows[i]), table.headings.size());
  }
  return text;
}

}  // namespace

std::string parameter_table_at(const Problem& problem, std::span<const double> values) {
  return with_column(problem.parameter_table, "nominalValue", "nominalValue", values);
}

std::string simulation_table_of(const Problem& problem, std::span<const double> simulations) {
  return with_column(problem.measurement_table, "measurement", "simulation", simulations);
}

}  // namespace clepsydra::petab
