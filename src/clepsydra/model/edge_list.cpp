#include "clepsydra/model/edge_list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/token_cells.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

template <class Cells>
std::vector<std::size_t> filled_columns(const Cells& cells) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (!cells[column].empty()) columns.push_back(column);
  }
  return columns;
}

std::string_view without_quotes(std::string_view text) {
  text = trimmed(text);
  const bool is_quoted = text.size() > 1 && text.front() == text.back() && (text[0] == '\'' || text[0] == '"');
  return is_quoted ? text.substr(1, text.size() - 2) : text;
}

// Before the first edge may come titles, comments and headings. The columns are settled by the headings, or with none
// by the first edge.
class EdgeListReader {
 public:
  EdgeListReader(const Names& names, const Link& written, const Net::Link& link, const TokenDirectory& tokens,
                 Net::StartingGraph& graph)
      : names_(names),
        written_(written),
        link_(link),
        tokens_(tokens),
        graph_(graph),
        owner_{"link", link.name},
        table_(open_table(names, owner_, written.file, written.rows)) {}

  void read() {
    graph_.file = written_.file ? beside_model(names_.net(), written_.file).string()
                                : fmt::format("the `rows` of link \"{}\"", link_.name);
    graph_.values.assign(graph_.pairs.size() * link_.attributes.size(), not_a_number);
    if (is_parted_by_spaces()) open_with_spaces();
    pass_known_headings();
    while (table_.next_row()) {
      if (is_comment(table_.cell(0))) continue;
      if (ends_.empty() && !begin_edges()) continue;
      read_edge();
    }
    if (ends_.empty() && (rows_of_text_ > 2 || wide_rows_of_text_ > 1)) {
      table_.refuse(
          "no row of this edge list holds a token id. A token goes by the `id` in its place's file, or else by its "
          "number 1, 2, ... in order of creation.");
    }
    warn_of_what_was_left();
  }

 private:
  struct ValueColumn {
    std::size_t column;
    std::size_t attribute;
  };

  bool is_token(std::string_view cell) const {
    return plain_number(cell).has_value() || tokens_.find(std::string(cell)).has_value();
  }

  // Not so a spreadsheet's #REF! or #N/A, which stands where an id should.
  bool is_comment(std::string_view first_cell) const {
    if (!first_cell.starts_with('%') && !first_cell.starts_with('#')) return false;
    const bool is_error = first_cell.starts_with('#') && first_cell.find(' ') == std::string_view::npos &&
                          first_cell.find_first_of("!?/") != std::string_view::npos;
    return !is_error && !is_token(first_cell);
  }

  // Whether one cell begins with two tokens, with some of the `separators` between them.
  bool holds_an_edge(std::string_view cell, std::string_view separators) const {
    const std::size_t gap = cell.find_first_of(separators);
    const std::size_t second = cell.find_first_not_of(separators, gap);
    if (second == std::string_view::npos) return false;
    const std::string_view rest = cell.substr(second);
    return is_token(cell.substr(0, gap)) && is_token(rest.substr(0, rest.find_first_of(separators)));
  }

  // The reader of tables parts only whole numbers by spaces, since in other tables a space may be part of a cell.
  bool is_parted_by_spaces() const {
    if (table_.format().separator == 0 || table_.format().separator == ' ') return false;
    return std::ranges::any_of(table_.head(), [&](const CsvReader::Row& row) {
      const bool is_whole_row = filled_columns(row.cells).size() == 1 || row.cells[0].find(" {") != std::string::npos;
      return is_whole_row && holds_an_edge(row.cells[0], " ") && !has_two_tokens(table_.head().back());
    });
  }

  bool has_two_tokens(const CsvReader::Row& row) const {
    return std::ranges::count_if(row.cells, [&](const std::string& cell) { return is_token(cell); }) > 1 &&
           !is_comment(row.cells[0]);
  }

  void open_with_spaces() {
    const TableFormat spaces{.separator = ' '};
    if (written_.file) {
      table_ = CsvReader(std::filesystem::path(graph_.file), spaces);
    } else {
      table_ = CsvReader(TextStream(bytes_of(written_.rows.text), graph_.file), spaces);
    }
  }

  // Moves past a row with `from` and `to`, or `source` and `target`, if there is one above the first edge.
  void pass_known_headings() {
    constexpr std::array<std::array<std::string_view, 2>, 2> known{{{"from", "to"}, {"source", "target"}}};
    for (const CsvReader::Row& row : table_.head()) {
      const auto column_of = [&](std::string_view name) -> std::size_t {
        return std::ranges::find_if(row.cells, [&](std::string_view cell) { return is_heading(cell, name); }) -
               row.cells.begin();
      };
      for (const auto& [from, to] : known) {
        if (std::max(column_of(from), column_of(to)) == row.cells.size()) continue;
        while (table_.line() < row.line) table_.next_row();
        ends_ = {column_of(from), column_of(to)};
        for (const std::size_t column : take_headings(row)) note_unread(row.cells[column]);
        return;
      }
      // Two tokens are an edge, and one number may be part of a title.
      if (has_two_tokens(row)) return;
    }
  }

  std::optional<std::size_t> attribute_headed(std::string_view heading) const {
    const std::vector<Net::LinkAttribute>& attributes = link_.attributes;
    auto found = std::ranges::find(attributes, heading, &Net::LinkAttribute::name);
    if (found == attributes.end())
      found = std::ranges::find_if(attributes, [&](const auto& own) { return is_heading(heading, own.name); });
    if (found == attributes.end()) return std::nullopt;
    return found - attributes.begin();
  }

  // Takes the columns that are named after attributes. Returns the others, but for any that are known to be the ends.
  std::vector<std::size_t> take_headings(const CsvReader::Row& headings) {
    std::vector<std::size_t> others;
    for (const std::size_t column : filled_columns(headings.cells)) {
      width_ = column + 1;
      if (std::ranges::count(ends_, column) > 0) continue;
      const std::optional<std::size_t> attribute = attribute_headed(headings.cells[column]);
      if (!attribute) {
        others.push_back(column);
        continue;
      }
      if (std::ranges::count(values_, *attribute, &ValueColumn::attribute) > 0)
        table_.refuse_at(headings.line, fmt::format("there are two columns \"{}\".", headings.cells[column]));
      values_.push_back({column, *attribute});
    }
    return others;
  }

  [[noreturn]] void refuse_columns(std::uint32_t line) const {
    table_.refuse_at(line,
                     "an edge list has two columns of token ids, parted alike in every row. With more, head the two "
                     "`from` and `to`, and name the others in the link's `attributes`.");
  }

  // Settles the columns if the present row is the first edge, and otherwise notes that row as text.
  bool begin_edges() {
    const std::span<const std::string_view> cells = table_.cells();
    const bool is_edge =
        row_has_number(table_) || std::ranges::any_of(cells, [&](std::string_view cell) { return is_token(cell); });
    if (!is_edge) {
      if (holds_an_edge(cells[0], " \t,;|")) refuse_columns(table_.line());
      ++rows_of_text_;
      if (filled_columns(cells).size() < 2) return false;
      ++wide_rows_of_text_;
      last_wide_row_ = {table_.line(), {cells.begin(), cells.end()}};
      return false;
    }
    std::vector<std::size_t> columns = filled_columns(cells);
    const bool has_dictionary = columns.size() > 2 && cells[columns[2]].starts_with('{');
    const bool names_attribute = std::ranges::any_of(
        last_wide_row_.cells, [&](const std::string& cell) { return attribute_headed(cell).has_value(); });
    const bool is_headed = columns.size() > 2 && filled_columns(last_wide_row_.cells).size() > 2;
    if (!has_dictionary && (names_attribute || is_headed)) {
      take_other_headings();
      return true;
    }
    if (has_dictionary) {
      dictionary_ = columns[2];
    } else if (columns.size() == 3) {
      values_.push_back({columns[2], attribute_of_third_column()});
    } else if (columns.size() != 2) {
      refuse_columns(table_.line());
    }
    ends_ = {columns[0], columns[1]};
    width_ = columns.back() + 1;
    return true;
  }

  // The ends are the two columns that name no attribute. Of more, all but two must hold nothing that could be a token.
  void take_other_headings() {
    const std::vector<std::size_t> others = take_headings(last_wide_row_);
    for (const std::size_t column : others) {
      if (others.size() == 2 || may_hold_tokens(column)) {
        ends_.push_back(column);
      } else {
        note_unread(last_wide_row_.cells[column]);
      }
    }
    if (ends_.size() != 2) refuse_columns(last_wide_row_.line);
  }

  bool may_hold_tokens(std::size_t column) const {
    return std::ranges::any_of(table_.head(), [&](const CsvReader::Row& row) {
      if (row.line < table_.line() || column >= row.cells.size()) return false;
      const std::optional<std::int64_t> id = tokens_.find(row.cells[column]);
      return id && (!tokens_.has_names() || tokens_.is_named(*id));
    });
  }

  // With no headings, a third column is the link's one attribute, or among several its `weight`.
  std::size_t attribute_of_third_column() const {
    if (link_.attributes.size() == 1) return 0;
    const std::optional<std::size_t> weight = attribute_headed("weight");
    if (!weight) refuse_columns(table_.line());
    return *weight;
  }

  SetId labels_of(std::size_t attribute) const { return set_of(names_.net(), link_.attributes[attribute].value); }

  void read_edge() {
    std::array<std::int64_t, 2>& pair = graph_.pairs.emplace_back();
    for (std::size_t end = 0; end < 2; ++end) {
      const std::string name = name_in_cell(table_, ends_[end]);
      if (name.empty()) refuse_columns(table_.line());
      const std::optional<std::int64_t> id = tokens_.find(name);
      if (!id) table_.refuse(tokens_.complaint_about(name));
      pair.at(end) = *id;
    }
    graph_.origins.push_back(table_.line());

    graph_.values.resize(graph_.values.size() + link_.attributes.size(), not_a_number);
    const std::span<double> values = std::span(graph_.values).last(link_.attributes.size());
    for (const auto& [column, attribute] : values_) {
      values[attribute] =
          attribute_in_cell(names_, table_, column, link_.attributes[attribute].name, labels_of(attribute));
    }
    if (dictionary_) return read_dictionary(*dictionary_, values);
    for (std::size_t column = width_; column < table_.cells().size(); ++column) {
      if (table_.cell(column).empty()) continue;
      // It may be the rest of a number with a decimal comma.
      if (!values_.empty()) table_.refuse(fmt::format("\"{}\" stands under no heading.", table_.cell(column)));
      note_unread(std::to_string(column + 1));
    }
  }

  // NetworkX writes the attributes of an edge as {'weight': 0.5, 'hours': 2}, which the separator may have cut up.
  void read_dictionary(std::size_t first_column, std::span<double> values) {
    std::string joined;
    for (std::size_t column = first_column; column < table_.cells().size(); ++column) {
      joined += table_.format().separator == ',' ? ',' : ' ';
      joined += table_.cell(column);
    }
    const std::size_t open = joined.find('{');
    const std::size_t close = joined.rfind('}');
    if (open == std::string::npos || close == std::string::npos || close < open) refuse_columns(table_.line());
    const std::string_view entries = std::string_view(joined).substr(open + 1, close - open - 1);
    for (std::size_t start = 0; start < entries.size();) {
      const std::size_t end = std::min(entries.find(',', start), entries.size());
      read_entry(entries.substr(start, end - start), values);
      start = end + 1;
    }
  }

  void read_entry(std::string_view entry, std::span<double> values) {
    const std::size_t colon = entry.find(':');
    if (colon == std::string_view::npos) return;
    const std::string_view key = without_quotes(entry.substr(0, colon));
    const std::string_view text = without_quotes(entry.substr(colon + 1));
    const std::optional<std::size_t> attribute = attribute_headed(key);
    if (!attribute) return note_unread(key);
    const SetId labels = labels_of(*attribute);
    std::optional<double> value;
    if (labels != no_set) {
      value = names_.sets().position_of_cell(labels, text);
    } else if (text == "True" || text == "False") {
      value = text == "True" ? 1 : 0;
    } else {
      value = plain_number(text);
    }
    if (!value) {
      table_.refuse(
          fmt::format("\"{}\" under \"{}\" is not a {}.", text, key, labels == no_set ? "number" : "label of its set"));
    }
    values[*attribute] = *value;
  }

  void note_unread(std::string_view heading) {
    constexpr std::size_t most_listed = 20;
    if (unread_.size() < most_listed && std::ranges::count(unread_, heading) == 0) unread_.emplace_back(heading);
  }

  void warn_of_what_was_left() const {
    const Text& key = written_.file ? written_.file : written_.rows;
    if (wide_rows_of_text_ > 1) {
      names_.warn(owner_, key,
                  fmt::format("{} rows above the first edge hold no token id, and were left out.", wide_rows_of_text_));
    }
    if (graph_.pairs.size() == graph_.inline_pairs) {
      names_.warn(
          owner_, key,
          fmt::format("this edge list holds no edge. Fill it, or leave `{}` out.", written_.file ? "file" : "rows"));
    }
    if (unread_.empty()) return;
    const std::vector<std::string_view> headings(unread_.begin(), unread_.end());
    names_.warn(owner_, key,
                fmt::format("nothing reads the column{} {} of this edge list. Name a column in the link's "
                            "`attributes` to use it, or take it out.",
                            headings.size() == 1 ? "" : "s", quoted_list(headings, "and")));
  }

  const Names& names_;
  const Link& written_;
  const Net::Link& link_;
  const TokenDirectory& tokens_;
  Net::StartingGraph& graph_;
  Owner owner_;
  CsvReader table_;

  std::vector<std::size_t> ends_;  // It is empty until the columns are settled.
  std::vector<ValueColumn> values_;
  std::optional<std::size_t> dictionary_;
  std::size_t width_ = 0;  // No column from this one on has a meaning.
  std::vector<std::string> unread_;

  // These are of the rows above the first edge. The last wide one may be the headings.
  std::size_t rows_of_text_ = 0;
  std::size_t wide_rows_of_text_ = 0;
  CsvReader::Row last_wide_row_{};
};

}  // namespace

void read_edge_list(const Names& names, const Link& written, const Net::Link& link, const TokenDirectory& tokens,
                    Net::StartingGraph& graph) {
  EdgeListReader(names, written, link, tokens, graph).read();
}

}  // namespace clepsydra
