#include "clepsydra/formats/petab/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::petab {
namespace {

constexpr std::size_t no_column = ~std::size_t{0};

std::optional<double> infinity_in(std::string_view text) {
  if (is_among(text, "inf Inf INF +inf Infinity ∞")) return infinity;
  if (is_among(text, "-inf -Inf -INF -Infinity -∞")) return -infinity;
  return std::nullopt;
}

}  // namespace

Table::Table(const std::filesystem::path& path, const TableFormat& format,
             std::initializer_list<std::string_view> required)
    : reader_(path, format) {
  if (!reader_.next_row()) throw ModelError(fmt::format("{} is empty.", path.string()));
  const auto is_key = [&](const std::string& cell) { return is_heading(cell, *required.begin()); };
  const auto has_key = [&](const CsvReader::Row& row) { return std::ranges::any_of(row.cells, is_key); };
  const auto heading_row = std::ranges::find_if(reader_.head(), has_key);
  while (heading_row != reader_.head().end() && reader_.line() < heading_row->line) reader_.next_row();
  headings_.assign(reader_.cells().begin(), reader_.cells().end());
  for (const std::string& heading : headings_) {
    if (!heading.empty() && std::ranges::count(headings_, heading) > 1)
      refuse(fmt::format("two columns are headed \"{}\". Remove one.", heading));
  }
  for (const std::string_view heading : required) {
    if (column_of(heading) == no_column) refuse(fmt::format("this table needs a column \"{}\".", heading));
  }
}

void Table::refuse_misspelt(std::initializer_list<std::string_view> optional) const {
  constexpr std::size_t letters_that_may_differ = 2;
  for (const std::string_view wanted : optional) {
    if (column_of(wanted) != no_column) continue;
    for (const std::string& heading : headings_) {
      const std::string given = folded(heading), meant = folded(wanted);
      const auto [given_rest, meant_rest] = std::ranges::mismatch(given, meant);
      const auto [given_end, meant_end] = std::mismatch(given.rbegin(), std::make_reverse_iterator(given_rest),
                                                        meant.rbegin(), std::make_reverse_iterator(meant_rest));
      const auto differing = std::max(given_end.base() - given_rest, meant_end.base() - meant_rest);
      if (static_cast<std::size_t>(differing) <= letters_that_may_differ)
        refuse(fmt::format("PEtab has no column \"{}\". Did you mean \"{}\"?", heading, wanted));
    }
  }
}

bool Table::next_row() {
  if (!reader_.next_row()) return false;
  for (std::size_t column = headings_.size(); column < reader_.cells().size(); ++column) {
    if (!reader_.cell(column).empty()) refuse("this row has more cells than there are headings.");
  }
  return true;
}

std::size_t Table::column_of(std::string_view heading) const {
  for (const auto& [known, column] : columns_asked_for_) {
    if (known == heading) return column;
  }
  auto found = std::ranges::find(headings_, heading);
  if (found == headings_.end())
    found = std::ranges::find_if(headings_, [&](const std::string& own) { return is_heading(own, heading); });
  const std::size_t column = found == headings_.end() ? no_column : found - headings_.begin();
  columns_asked_for_.emplace_back(heading, column);
  return column;
}

std::string_view Table::text_at(std::size_t column) const {
  const std::string_view cell = reader_.cell(column);
  return is_among(cell, "NaN nan NAN") ? std::string_view() : cell;
}

std::optional<double> Table::number_at(std::size_t column) const {
  if (const std::optional<double> endless = infinity_in(reader_.cell(column))) return endless;
  return reader_.number(column);
}

std::optional<double> Table::number(std::string_view heading) const {
  const std::string_view cell = text(heading);
  if (cell.empty() || cell == "NA") return std::nullopt;
  const std::optional<double> value = number_at(column_of(heading));
  if (!value) refuse(fmt::format("\"{}\" in the column \"{}\" is not a number.", cell, heading));
  return value;
}

std::string_view Table::required_text(std::string_view heading) const {
  if (text(heading).empty()) refuse(fmt::format("this row has no \"{}\".", heading));
  return text(heading);
}

double Table::required_number(std::string_view heading) const {
  const std::optional<double> value = number(heading);
  if (!value) refuse(fmt::format("this row has no \"{}\". Give a number, or remove the row.", heading));
  return *value;
}

std::vector<std::string_view> Table::parts(std::string_view heading) const {
  std::vector<std::string_view> found;
  for (std::string_view rest = text(heading); !rest.empty();) {
    const std::size_t end = std::min(rest.find(';'), rest.size());
    found.push_back(trimmed(rest.substr(0, end)));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return found;
}

std::optional<double> Table::number_in(std::string_view part) const {
  const char decimal_mark = reader_.format().decimal_mark;
  if (decimal_mark == 0 && has_doubtful_mark(part)) {
    if (const std::string doubt = doubt_about(part, '.', true); !doubt.empty()) refuse(doubt);
  }
  return written_number(part, decimal_mark == 0 ? '.' : decimal_mark);
}

std::size_t Table::choice(std::string_view heading, std::span<const std::string_view> words) const {
  const std::string_view cell = text(heading);
  if (cell.empty()) return 0;
  const auto found = std::ranges::find_if(words, [&](std::string_view word) { return is_heading(cell, word); });
  if (found == words.end()) refuse(fmt::format("\"{}\" is \"{}\", but must be {}.", heading, cell, quoted_list(words)));
  return found - words.begin();
}

void Table::copy_row(WrittenTable& written) const {
  std::vector<std::string>& row = written.rows.emplace_back();
  for (std::size_t column = 0; column < headings_.size(); ++column) {
    if (headings_[column].empty()) continue;
    const std::size_t target = std::ranges::find(written.headings, headings_[column]) - written.headings.begin();
    if (target == written.headings.size()) written.headings.push_back(headings_[column]);
    row.resize(written.headings.size());
    const std::string_view cell = reader_.cell(column);
    // The copy has decimal points, so that its numbers agree with those that are added to it.
    const bool has_decimal_comma = reader_.format().decimal_mark == ',' && cell.find(',') != std::string_view::npos;
    const std::optional<double> value = has_decimal_comma ? written_number(cell, ',') : std::nullopt;
    row[target] = value ? fmt::format("{}", *value) : std::string(cell);
  }
}

void Table::refuse(const std::string& message) const { reader_.refuse(printable(message)); }

}  // namespace clepsydra::petab
