#include "clepsydra/model/token_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/time_cells.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

double label_in_cell(const Names& names, const CsvReader& table, std::string_view cell, std::string_view attribute,
                     SetId labels) {
  if (const std::optional<std::int64_t> position = names.sets().position_of_cell(labels, cell))
    return static_cast<double>(*position);
  const Net::Set& set = names.net().sets[labels];
  const std::vector<std::string_view> known(set.labels.begin(), set.labels.end());
  table.refuse(fmt::format("\"{}\" under \"{}\" is not a label of the set \"{}\".{}", cell, attribute, set.name,
                           did_you_mean(cell, known)));
}

}  // namespace

bool row_has_number(const CsvReader& table) {
  for (std::size_t column = 0; column < table.cells().size(); ++column) {
    if (table.number(column, true)) return true;
  }
  return false;
}

std::string name_in_cell(const CsvReader& table, std::size_t column) {
  const std::string_view cell = table.cell(column);
  // Digits alone keep their zeros and their length, and a code such as 12E3 is no number.
  if (std::ranges::all_of(cell, is_digit) || std::ranges::any_of(cell, is_ascii_letter)) return std::string(cell);
  const double number = table.number(column, true).value_or(not_a_number);
  if (!(std::abs(number) < limits::count) || number != std::floor(number)) return std::string(cell);
  return std::to_string(static_cast<std::int64_t>(number));
}

double attribute_in_cell(const Names& names, const CsvReader& table, std::size_t column, std::string_view attribute,
                         SetId labels) {
  const std::string_view cell = table.cell(column);
  if (cell.empty()) return not_a_number;
  if (labels != no_set) return label_in_cell(names, table, cell, attribute, labels);
  if (const std::optional<double> number = table.number(column)) return *number;
  if (is_heading(cell, "true")) return 1;
  if (is_heading(cell, "false")) return 0;
  if (const std::optional<double> seconds = parse_length(cell)) {
    try {
      return WallClock(names.net().time_unit, "", "").in_units(*seconds);
    } catch (const ModelError& lack) {
      table.refuse(fmt::format("\"{}\" under \"{}\" is a length of time, and {}", cell, attribute, lack.what()));
    }
  }
  const std::string_view advice =
      is_spreadsheet_error(cell) ? "" : " To read labels, list them in [sets] and give the attribute one as its value.";
  table.refuse(fmt::format("\"{}\" under \"{}\" is not a number.{}", cell, attribute, advice));
}

std::optional<std::string_view> label_at(const Net& net, SetId labels, double value) {
  if (labels == no_set) return std::nullopt;
  const std::vector<std::string>& texts = net.sets[labels].labels;
  if (!(value >= 0 && value < static_cast<double>(texts.size())) || value != std::floor(value)) return std::nullopt;
  return texts[static_cast<std::size_t>(value)];
}

}  // namespace clepsydra
