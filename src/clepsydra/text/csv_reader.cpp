#include "clepsydra/text/csv_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t head_rows = 1000, head_bytes = std::size_t{4} << 20;

// 0 when the numbers show neither mark, or both.
char decimal_mark_in(const std::vector<CsvReader::Row>& rows) {
  bool point = false, comma = false;
  for (const CsvReader::Row& row : rows) {
    for (const std::string& cell : row.cells) {
      const char mark = proven_decimal_mark(cell);
      point = point || mark == '.';
      comma = comma || mark == ',';
    }
  }
  return point == comma ? '\0' : point ? '.' : ',';
}

}  // namespace

CsvReader::CsvReader(const std::filesystem::path& path) : path_(path.string()), has_flags_(false) { open(path); }

CsvReader::CsvReader(const std::filesystem::path& path, const TableFormat& format)
    : path_(path.string()), format_(format) {
  open(path);
}

CsvReader::CsvReader(InputFile& workbook, const TableFormat& format)
    : path_(workbook.name()), format_(format), rows_(workbook_rows(workbook, &format)) {
  format_.separator = 0;
  format_.decimal_mark = '.';
  look_ahead();
}

CsvReader::CsvReader(TextStream text, const TableFormat& format)
    : path_(text.name()), format_(format), rows_(delimited_rows(std::move(text), format_.separator)) {
  look_ahead();
}

CsvReader CsvReader::of_text(std::string text, std::string name) {
  CsvReader table(TextStream(bytes_of(std::move(text)), std::move(name)), {});
  table.has_flags_ = false;
  table.format_.decimal_mark = decimal_mark_in(table.head_);
  return table;
}

void CsvReader::open(const std::filesystem::path& path) {
  auto file = std::make_unique<InputFile>(path, format_.max_unpacked_bytes);
  const bool has_sheets = is_workbook(*file);
  if (has_sheets) {
    rows_ = workbook_rows(*file, has_flags_ ? &format_ : nullptr);
    format_.separator = 0;
  } else {
    const std::optional<std::string> encoding = has_flags_ ? std::optional(format_.encoding) : std::nullopt;
    rows_ = delimited_rows(TextStream(std::move(file), path_, encoding), format_.separator);
  }
  look_ahead();
  // A workbook stores numbers with a point wherever it was made, so they say nothing of its texts.
  if (format_.decimal_mark == 0 && !has_sheets) format_.decimal_mark = decimal_mark_in(head_);
}

std::uint32_t CsvReader::next_filled_row() {
  for (;;) {
    const std::uint32_t line = rows_->next_row(cells_);
    if (line == 0 || !std::ranges::all_of(cells_, &std::string_view::empty)) return line;
  }
}

void CsvReader::look_ahead() {
  for (std::size_t bytes = 0; head_.size() < head_rows && bytes < head_bytes;) {
    const std::uint32_t line = next_filled_row();
    if (line == 0) break;
    head_.push_back({line, {cells_.begin(), cells_.end()}});
    for (const std::string_view cell : cells_) bytes += sizeof(std::string) + cell.size();
  }
  cells_.clear();
}

bool CsvReader::next_row() {
  if (head_given_ < head_.size()) {
    const Row& row = head_[head_given_++];
    cells_.assign(row.cells.begin(), row.cells.end());
    row_line_ = row.line;
  } else if (const std::uint32_t line = next_filled_row(); line != 0) {
    row_line_ = line;
  } else {
    return false;
  }
  if (one_column_ && cells_.size() == 2 && !cells_[1].empty()) {
    rejoined_ = fmt::format("{},{}", cells_[0], cells_[1]);
    if (written_number(rejoined_, ',')) cells_ = {rejoined_}, format_.decimal_mark = ',';
  }
  return true;
}

std::optional<double> CsvReader::number(std::size_t column, bool whole) const {
  const std::string_view written = cell(column);
  if (!has_doubtful_mark(written) || rows_->is_stored_number(written)) return written_number(written, '.');
  if (format_.decimal_mark != 0) return written_number(written, format_.decimal_mark);
  const char usual_mark = format_.separator == ';' ? ',' : format_.separator == 0 ? '\0' : '.';
  if (whole) return written_number(written, usual_mark != '.' && doubtful_mark(written) == '.' ? ',' : '.');
  if (const std::string doubt = doubt_about(written, usual_mark, has_flags_); !doubt.empty()) refuse(doubt);
  return written_number(written, usual_mark);
}

bool CsvReader::holds_elapsed_times(std::size_t column) const {
  constexpr double day = 86'400;
  const auto is_beyond_a_day = [&](const Row& row) {
    return column < row.cells.size() && parse_elapsed(row.cells[column]).value_or(0) >= day;
  };
  return rows_->has_shown_elapsed(column) || std::ranges::any_of(head_, is_beyond_a_day);
}

void CsvReader::refuse_at(std::uint32_t line, std::string_view message) const {
  refuse_row(path_, std::max(line, 1U), message);
}

bool is_spreadsheet_error(std::string_view cell) {
  // A workbook stores the English ones. A CSV file has them in the language of the program that saved it.
  constexpr std::string_view errors =
      "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! #UNKNOWN! "
      "#GETTING_DATA #PYTHON! #TIMEOUT! #EXTERNAL! #ERROR! #NV #BEZUG! #WERT! #ZAHL! #VALEUR! #NOM? #NOMBRE! #N/D "
      "#¡REF! #¡VALOR! #¡DIV/0! #¿NOMBRE? "
      "#¡NUM! #RIF! #VALORE! #NOME? #N/B #VERW! #WAARDE! #DEEL/0! #NAAM? #GETAL! #VALOR! #NÚM!";
  return cell.starts_with('#') && is_among(cell, errors);
}

bool is_heading(std::string_view heading, std::string_view name) {
  const auto plain = [](char letter) { return letter == ' ' ? '_' : letter; };
  return std::ranges::equal(folded(heading), folded(name), {}, plain, plain);
}

}  // namespace clepsydra
