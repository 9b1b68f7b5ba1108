#include "clepsydra/model/table_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/model/data_table.hpp"
#include "clepsydra/model/table_columns.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

using Axis = ParameterTable::Axis;
using Row = CsvReader::Row;

// More columns of indices than this are far more likely to be a matrix.
constexpr std::size_t most_index_columns = 4;

bool is_number(std::string_view cell) { return written_number(cell, '.').has_value(); }

std::optional<std::int64_t> whole_number(std::string_view cell) {
  const std::optional<double> number = plain_number(cell);
  if (!number || *number != std::floor(*number) || std::abs(*number) >= limits::count) return std::nullopt;
  return static_cast<std::int64_t>(*number);
}

// The headings of one axis as the file has them, each once, with the row in which it first stands.
struct Headings {
  std::vector<std::string> texts;
  std::vector<std::uint32_t> lines;
  std::unordered_map<std::string, std::uint32_t> known;

  std::uint32_t add(std::string_view text, std::uint32_t line) {
    const auto [entry, is_new] = known.emplace(text, texts.size());
    if (!is_new) return entry->second;
    texts.emplace_back(text);
    lines.push_back(line);
    return entry->second;
  }
};

// The rows are read first, with their headings as they come. Only then is it clear which sets those are labels of.
class TableFileReader {
 public:
  TableFileReader(Names& names, const Definition& written)
      : names_(names),
        written_(written),
        owner_{"parameter", written.name.text},
        file_(open_table(names, owner_, written.file, written.rows)) {}

  ParameterTable read() {
    pass_titles();
    choose_columns();
    const std::vector<std::string> first = trimmed_row();
    const bool has_numbers_alone = std::ranges::all_of(first, is_number) && set_with_most_of(first) == no_set;
    if (written_.column) {
      read_named_column(first);
    } else if (has_numbers_alone && !first_column_is_an_index()) {
      read_plain_numbers(first.size(), true);
    } else if (const std::size_t corner = corner_width(first); are_indices(std::span(first).subspan(corner))) {
      read_matrix(first, corner);
    } else {
      read_by_columns(first);
    }
    return assemble();
  }

 private:
  struct Entry {
    std::uint32_t line = 0;
    Expr formula;  // of a label
    double number = 0;
  };

  std::string_view cell_at(std::size_t column) const { return file_.cell(columns_.in_file(column)); }

  std::vector<std::string> trimmed_row() const {
    std::vector<std::string> cells;
    const std::size_t beyond = file_.cells().size() - std::min(file_.cells().size(), columns_.width);
    cells.reserve(columns_.order.size() + beyond);
    for (std::size_t column = 0; column < columns_.order.size() + beyond; ++column) cells.emplace_back(cell_at(column));
    while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
    return cells;
  }

  // Those of these rows that follow the present one.
  std::span<const Row> later_rows(const std::vector<Row>& rows) const {
    return {std::ranges::upper_bound(rows, file_.line(), {}, &Row::line), rows.end()};
  }

  // As far as the reader has looked ahead.
  std::span<const Row> rows_ahead() const { return later_rows(head_); }

  // A title or a comment stands alone in its row, above wider rows.
  void pass_titles() {
    const auto filled = [](const auto& cells) { return std::ssize(cells) - std::ranges::count(cells, ""); };
    const auto is_wide = [&](const Row& row) { return filled(row.cells) > 1; };
    // A data frame heads its one column of values, and leaves that of its labels bare.
    const auto heads_values = [](const auto& cells) { return cells.size() == 2 && cells[0].empty(); };
    do {
      if (!file_.next_row())
        names_.refuse(owner_, written_.file ? written_.file : written_.rows, "its table is empty.");
    } while (filled(file_.cells()) == 1 && !heads_values(file_.cells()) &&
             std::ranges::none_of(file_.cells(), is_number) && std::ranges::any_of(later_rows(file_.head()), is_wide));
  }

  void choose_columns() {
    std::vector<Row> rows{{file_.line(), {file_.cells().begin(), file_.cells().end()}}};
    std::ranges::copy(later_rows(file_.head()), std::back_inserter(rows));
    columns_ = arrange_columns(names_.net(), names_.sets(), rows, written_.column.text);
    for (Row& row : rows) {
      row.cells.resize(columns_.width);
      Row& arranged = head_.emplace_back(Row{row.line});
      for (const std::size_t column : columns_.order) arranged.cells.push_back(std::move(row.cells[column]));
    }
  }

  // Of sets with equally many, the smallest.
  SetId set_with_most_of(std::span<const std::string> cells) const {
    const std::vector<Net::Set>& sets = names_.net().sets;
    SetId best = no_set;
    std::ptrdiff_t most = 0;
    for (std::uint32_t id = 0; id < sets.size(); ++id) {
      const auto is_label = [&](const std::string& cell) {
        return names_.sets().position_of_cell(SetId{id}, cell).has_value();
      };
      const std::ptrdiff_t count = std::ranges::count_if(cells, is_label);
      const bool fits_better = count == most && count > 0 && sets[id].labels.size() < sets[best].labels.size();
      if (count <= most && !fits_better) continue;
      best = SetId{id};
      most = count;
    }
    return best;
  }

  bool are_indices(std::span<const std::string> cells) const {
    const auto is_whole = [](const std::string& cell) { return whole_number(cell).has_value(); };
    return !cells.empty() && (set_with_most_of(cells) != no_set || std::ranges::all_of(cells, is_whole));
  }

  std::vector<std::string> column_ahead(std::size_t column) const {
    std::vector<std::string> cells;
    for (const Row& row : rows_ahead()) cells.push_back(column < row.cells.size() ? row.cells[column] : "");
    return cells;
  }

  bool first_column_is_an_index() const { return set_with_most_of(column_ahead(0)) != no_set; }

  // 1 where the first heading stands over the labels of the rows, and 0 where it is itself a label.
  std::size_t corner_width(const std::vector<std::string>& headings) const {
    return set_with_most_of(std::span(headings).first(1)) == no_set ? 1 : 0;
  }

  void add_entry(std::size_t column, std::span<const std::uint32_t> headings) {
    const std::string_view cell = cell_at(column);
    if (cell.empty())
      file_.refuse(
          fmt::format("cell {} of this row is empty. Write 0 if that is meant.", columns_.in_file(column) + 1));
    Entry entry{.line = file_.line()};
    if (const std::optional<double> number = file_.number(columns_.in_file(column))) {
      entry.number = *number;
    } else if (is_heading(cell, "true") || is_heading(cell, "false")) {
      entry.number = is_heading(cell, "true") ? 1 : 0;
    } else if (const SetId set = set_with_most_of(std::vector{std::string(cell)}); set != no_set) {
      entry.formula = label_value(set, names_.sets().position_of_cell(set, cell).value_or(0));
    } else {
      file_.refuse(fmt::format("\"{}\" is not a number.", cell));
    }
    entries_.push_back(std::move(entry));
    entry_headings_.insert(entry_headings_.end(), headings.begin(), headings.end());
  }

  void require_width(std::size_t width) const {
    for (const std::size_t column : columns_.blank) {
      if (!file_.cell(column).empty())
        file_.refuse(fmt::format("cell {} of this row is filled, and the others leave it empty.", column + 1));
    }
    const std::size_t own = trimmed_row().size();
    if (own != width) file_.refuse(fmt::format("this row has {} cells, and the others have {}.", own, width));
  }

  // One row or one column is a list, and anything else a matrix.
  void read_plain_numbers(std::size_t width, bool starts_here) {
    if (width == 1) file_.take_as_one_column();
    const bool is_list = width == 1 || (starts_here ? rows_ahead().empty() : rows_ahead().size() == 1);
    headings_.resize(is_list ? 1 : 2);
    is_by_position_ = true;
    for (bool has_row = starts_here || file_.next_row(); has_row; has_row = file_.next_row()) {
      require_width(width);
      const std::uint32_t row = is_list ? 0 : headings_[0].add(std::to_string(headings_[0].texts.size()), file_.line());
      for (std::size_t column = 0; column < width; ++column) {
        const std::uint32_t along =
            headings_.back().add(std::to_string(is_list ? entries_.size() : column), file_.line());
        const std::array both{row, along};
        add_entry(column, std::span(both).last(headings_.size()));
      }
    }
  }

  // The headings are labels. Rows with no label of their own come in the order of the columns.
  void read_matrix(const std::vector<std::string>& first, std::size_t corner) {
    const bool has_row_labels = corner == 1 || first_column_is_an_index();
    const bool is_list = !has_row_labels && rows_ahead().size() == 1;
    const std::span<const std::string> columns = std::span(first).subspan(corner);
    headings_.resize(is_list ? 1 : 2);
    for (const std::string& heading : columns) {
      if (headings_.back().known.contains(heading)) file_.refuse(fmt::format("there are two columns \"{}\".", heading));
      headings_.back().add(heading, file_.line());
    }
    const std::size_t indent = has_row_labels ? 1 : 0;
    for (std::size_t count = 0; file_.next_row(); ++count) {
      require_width(indent + columns.size());
      if (!has_row_labels && count == columns.size()) file_.refuse("there are more rows than columns. Label each row.");
      const std::string_view label = has_row_labels ? cell_at(0) : std::string_view(columns[count]);
      const std::uint32_t row = is_list ? 0 : headings_[0].add(label, file_.line());
      for (std::uint32_t column = 0; column < columns.size(); ++column) {
        const std::array both{row, column};
        add_entry(indent + column, std::span(both).last(headings_.size()));
      }
    }
  }

  // Columns of indices, and then one of values. The first row may be an entry too.
  void read_by_columns(const std::vector<std::string>& first) {
    const std::size_t last = first.size() - 1;
    const bool is_headed = !is_number(first.back());
    std::size_t indices = 0;
    while (indices < last && are_indices(column_ahead(indices))) ++indices;
    // R heads the columns of a matrix V1, V2 and so on.
    const auto is_numbered = [](const std::string& heading) { return !heading.empty() && is_digit(heading.back()); };
    const bool is_square =
        rows_ahead().size() == first.size() && std::ranges::all_of(first, is_numbered) && !first_column_is_an_index();
    if (last > 0 && indices == last && last <= most_index_columns && !is_square)
      return read_entries(indices, last, !is_headed);
    const std::vector<std::string> leading = column_ahead(0);
    if (std::ranges::all_of(leading, is_number) && is_headed) return read_plain_numbers(first.size(), false);
    if (last == 1 || (!is_headed && last <= most_index_columns)) return read_entries(last, last, !is_headed);
    file_.refuse(fmt::format("these headings are not the labels of a set. To take one column, add column = \"{}\".",
                             first.back()));
  }

  void read_named_column(const std::vector<std::string>& first) {
    const auto is_wanted = [&](const std::string& heading) { return is_heading(heading, written_.column.text); };
    const auto column = static_cast<std::size_t>(std::ranges::find_if(first, is_wanted) - first.begin());
    if (column == first.size()) file_.refuse(fmt::format("there is no column \"{}\".", written_.column.text));
    const auto repeats = [&](std::size_t width) {
      std::vector<std::vector<std::string>> keys;
      for (const Row& row : rows_ahead())
        keys.emplace_back(row.cells.begin(),
                          row.cells.begin() + std::min<std::ptrdiff_t>(std::ssize(row.cells), width));
      std::ranges::sort(keys);
      return std::ranges::adjacent_find(keys) != keys.end();
    };
    // The index is as many of the first columns as it takes to tell the rows apart.
    const std::vector<std::string> leading = column_ahead(0);
    const bool has_index = column > 0 && (are_indices(leading) || !std::ranges::all_of(leading, is_number));
    std::size_t indices = has_index ? 1 : 0;
    while (indices > 0 && indices < column && repeats(indices) && are_indices(column_ahead(indices))) ++indices;
    read_entries(indices, column, false);
  }

  // With no indices, the rows count from 0.
  void read_entries(std::size_t indices, std::size_t column, bool starts_here) {
    headings_.resize(std::max<std::size_t>(indices, 1));
    is_by_position_ = indices == 0;
    is_sparse_ = indices > 1;
    std::vector<std::uint32_t> own(headings_.size());
    for (bool has_row = starts_here || file_.next_row(); has_row; has_row = file_.next_row()) {
      if (indices == 0) own[0] = headings_[0].add(std::to_string(entries_.size()), file_.line());
      for (std::size_t i = 0; i < indices; ++i) own[i] = headings_[i].add(cell_at(i), file_.line());
      if (!written_.column) require_width(column + 1);
      add_entry(column, own);
    }
  }

  Axis labelled_axis(const Headings& headings, SetId set, std::vector<std::size_t>& positions) const {
    const Net::Set& labels = names_.net().sets[set];
    std::vector<bool> is_given(labels.labels.size());
    for (std::size_t i = 0; i < headings.texts.size(); ++i) {
      const std::optional<std::int64_t> position = names_.sets().position_of_cell(set, headings.texts[i]);
      if (!position)
        file_.refuse_at(headings.lines[i],
                        fmt::format("\"{}\" is not a label of the set \"{}\".", headings.texts[i], labels.name));
      positions.push_back(*position);
      is_given[*position] = true;
    }
    const auto lacking = std::find(is_given.begin(), is_given.end(), false);
    if (!is_sparse_ && lacking != is_given.end()) {
      file_.refuse_at(headings.lines.back(), fmt::format("the table lacks the label \"{}\" of the set \"{}\".",
                                                         labels.labels[lacking - is_given.begin()], labels.name));
    }
    return {.size = labels.labels.size(), .set = set};
  }

  Axis numbered_axis(const Headings& headings, std::vector<std::size_t>& positions) const {
    std::vector<std::int64_t> given;
    for (std::size_t i = 0; i < headings.texts.size(); ++i) {
      const std::optional<std::int64_t> number = whole_number(headings.texts[i]);
      if (!number || (is_sparse_ && *number < 0))
        file_.refuse_at(headings.lines[i],
                        fmt::format("\"{}\" is not a label of any set in [sets].", headings.texts[i]));
      given.push_back(*number);
    }
    Axis axis;
    if (is_sparse_ || is_by_position_) {
      positions.assign(given.begin(), given.end());
      axis.size = std::ranges::max(positions) + 1;
      return axis;
    }
    axis.numbers = given;
    std::ranges::sort(axis.numbers);
    axis.numbers.erase(std::unique(axis.numbers.begin(), axis.numbers.end()), axis.numbers.end());
    axis.size = axis.numbers.size();
    for (const std::int64_t number : given)
      positions.push_back(std::ranges::lower_bound(axis.numbers, number) - axis.numbers.begin());
    return axis;
  }

  ParameterTable assemble() const {
    if (entries_.empty()) file_.refuse("this table has no entries below its headings.");
    ParameterTable table{.name = written_.name.text, .is_sparse = is_sparse_};
    std::vector<std::vector<std::size_t>> positions(headings_.size());
    double cells = 1;
    for (std::size_t axis = 0; axis < headings_.size(); ++axis) {
      const SetId set = is_by_position_ ? no_set : set_with_most_of(headings_[axis].texts);
      table.axes.push_back(set == no_set ? numbered_axis(headings_[axis], positions[axis])
                                         : labelled_axis(headings_[axis], set, positions[axis]));
      cells *= static_cast<double>(table.axes.back().size);
    }
    if (cells > 0x1p63) file_.refuse("the indices of this table are too large.");

    std::vector<std::pair<ParameterTable::Cell, std::size_t>> in_order;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      ParameterTable::Cell cell = 0;
      for (std::size_t axis = 0; axis < headings_.size(); ++axis)
        cell = cell * table.axes[axis].size + positions[axis][entry_headings_[i * headings_.size() + axis]];
      in_order.emplace_back(cell, i);
    }
    std::ranges::sort(in_order);
    for (std::size_t i = 0; i < in_order.size(); ++i) {
      const auto [cell, index] = in_order[i];
      const Entry& entry = entries_[index];
      if (i > 0 && in_order[i - 1].first == cell)
        file_.refuse_at(entry.line,
                        fmt::format("row {} has this entry already.", entries_[in_order[i - 1].second].line));
      if (entry.formula) table.formulas[cell] = entry.formula;
      if (entry.number != 0) table.numbers.emplace_back(cell, entry.number);
    }
    return table;
  }

  Names& names_;
  const Definition& written_;
  Owner owner_;
  CsvReader file_;
  TableColumns columns_;
  std::vector<Row> head_;  // the first rows, with their columns in that order
  bool is_by_position_ = false;
  bool is_sparse_ = false;
  std::vector<Headings> headings_;  // by axis
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> entry_headings_;  // entry by entry, each with its heading on every axis
};

}  // namespace

ParameterTable read_table_file(Names& names, const Definition& written) {
  return TableFileReader(names, written).read();
}

}  // namespace clepsydra
