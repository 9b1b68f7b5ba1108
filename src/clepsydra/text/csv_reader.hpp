#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra {

// Tables as people save them: any encoding that decode() takes; commas, semicolons, tabs, bars or spaces, or a `sep=`
// line; quoted cells with line breaks. Cells are trimmed, and empty rows are skipped.
class CsvReader {
 public:
  explicit CsvReader(const std::filesystem::path& path);

  bool next_row();

  // Valid until the next row. A cell past the end of the row is empty.
  std::span<const std::string_view> cells() const { return cells_; }
  std::string_view cell(std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  std::uint32_t line() const { return row_line_; }

  // Takes decimal commas and grouped thousands. Empty when it is not a number. "1,234" is refused as ambiguous, unless
  // the number is known to be whole.
  std::optional<double> number(std::size_t column, bool whole = false) const;

  // Throws a ModelError that names the file and the row.
  [[noreturn]] void refuse(std::string_view message) const;

 private:
  std::string_view read_cell();

  std::string path_, text_;
  char separator_ = ',';
  std::size_t at_ = 0;
  std::uint32_t line_ = 1, row_line_ = 0;
  std::vector<std::string_view> cells_;
};

// Whether a heading is this name, whatever its letter case and with spaces for underscores.
bool is_heading(std::string_view heading, std::string_view name);

}  // namespace clepsydra
