#include "clepsydra/model/data_table.hpp"

#include <fmt/core.h>

namespace clepsydra {

std::filesystem::path beside_model(const Net& net, const Text& file) {
  if (!net.source) return file.text;
  return std::filesystem::path(net.source->path).parent_path() / file.text;
}

CsvReader open_table(const Names& names, const Owner& owner, const Text& file, const Text& rows) {
  if (file && rows) names.refuse(owner, rows, "give `file` or `rows`, but not both.");
  try {
    if (file) return CsvReader(beside_model(names.net(), file));
    return CsvReader::of_text(rows.text, fmt::format("the `rows` of {} \"{}\"", owner.kind, owner.name));
  } catch (const ModelError& error) {
    names.refuse(owner, file ? file : rows, error.what());
  }
}

double attribute_in_cell(const Names& names, const CsvReader& table, std::size_t cell, Column attribute) {
  const Net& net = names.net();
  const std::string_view text = table.cell(cell);
  if (text.empty()) return not_a_number;
  if (const SetId set = net.column_sets[attribute]; set != no_set) {
    if (const auto position = names.sets().position_of_cell(set, text)) return static_cast<double>(*position);
    table.refuse(fmt::format("\"{}\" is not a label of the set \"{}\".", text, net.sets[set].name));
  }
  if (const std::optional<double> number = table.number(cell)) return *number;
  if (is_heading(text, "true") || is_heading(text, "false")) return is_heading(text, "true") ? 1 : 0;
  table.refuse(fmt::format("\"{}\" under \"{}\" is not a number.", text, net.columns[attribute]));
}

}  // namespace clepsydra
