#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clepsydra/text/row_source.hpp"

namespace clepsydra {

// Tables as people save them, a row at a time: .xlsx, or text in any encoding that TextStream takes, gzipped or not;
// commas, semicolons, tabs, bars or spaces, or a `sep=` line; quoted cells with line breaks. Cells are trimmed, and
// empty rows are skipped.
class CsvReader {
 public:
  struct Row {
    std::uint32_t line;
    std::vector<std::string> cells;
  };

  // For a table that no flag describes. Messages say how to mend the file.
  explicit CsvReader(const std::filesystem::path& path);
  // Messages name the flag that settles a doubt.
  CsvReader(const std::filesystem::path& path, const TableFormat& format);
  CsvReader(InputFile& workbook, const TableFormat& format);
  CsvReader(TextStream text, const TableFormat& format);

  // For such a table that is no file. Messages call it `name`.
  static CsvReader of_text(std::string text, std::string name);

  // The first thousand rows or so, to look ahead in. next_row() gives them too.
  const std::vector<Row>& head() const { return head_; }

  // With what was found from the file.
  const TableFormat& format() const { return format_; }

  bool next_row();

  // Says that there is one heading, so that a comma between digits is a decimal mark and parts no cells.
  void take_as_one_column() { one_column_ = format_.separator == ','; }

  // Valid until the next row. A cell past the end of the row is empty.
  std::span<const std::string_view> cells() const { return cells_; }
  std::string_view cell(std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  std::uint32_t line() const { return row_line_; }

  // Takes decimal commas and grouped thousands. Empty when it is not a number. "1,234" is refused as ambiguous, unless
  // the number is known to be whole or the table's other numbers show its decimal mark.
  std::optional<double> number(std::size_t column, bool whole = false) const;

  // Whether cells such as 09:30:00 in this column are lengths of time, and not times of day. A workbook's format says
  // so, and so does a cell of 24 hours or more among the first rows.
  bool holds_elapsed_times(std::size_t column) const;

  // Throws a ModelError that names the file and the row.
  [[noreturn]] void refuse(std::string_view message) const { refuse_at(row_line_, message); }
  [[noreturn]] void refuse_at(std::uint32_t line, std::string_view message) const;

 private:
  void open(const std::filesystem::path& path);
  void look_ahead();
  std::uint32_t next_filled_row();

  std::string path_;
  TableFormat format_;
  bool has_flags_ = true, one_column_ = false;
  std::string rejoined_;
  std::unique_ptr<RowSource> rows_;
  std::vector<Row> head_;
  std::size_t head_given_ = 0;
  std::uint32_t row_line_ = 0;
  std::vector<std::string_view> cells_;
};

// Whether a cell is what a spreadsheet shows for a formula that failed, such as #REF! or #N/A.
bool is_spreadsheet_error(std::string_view cell);

// Whether a heading is this name, whatever its letter case and with spaces for underscores.
bool is_heading(std::string_view heading, std::string_view name);

}  // namespace clepsydra
