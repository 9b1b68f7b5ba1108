// The sheets of an .xlsx file (ECMA-376, SpreadsheetML).
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <deque>
#include <functional>
#include <map>
#include <set>

#include "clepsydra/error.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/message.hpp"
#include "clepsydra/text/numbers.hpp"
#include "clepsydra/text/row_source.hpp"
#include "clepsydra/text/unicode.hpp"
#include "clepsydra/text/xml_stream.hpp"
#include "clepsydra/text/zip_archive.hpp"

namespace clepsydra {
namespace {

using Attributes = XmlStream::Attributes;

std::size_t index_in(std::string_view text) {
  const double number = plain_number(text).value_or(-1);
  return number >= 0 && number <= UINT32_MAX ? static_cast<std::size_t>(number) : SIZE_MAX;
}

constexpr std::size_t escape_size = 7;

// The UTF-16 unit that the text begins with, if it begins with an escape such as _x000D_.
std::optional<int> escaped_unit(std::string_view text) {
  if (text.size() < escape_size || !text.starts_with("_x") || text[escape_size - 1] != '_') return std::nullopt;
  unsigned unit = 0;
  const char* const end = text.data() + escape_size - 1;
  if (std::from_chars(text.data() + 2, end, unit, 16).ptr != end) return std::nullopt;
  return unit;
}

// A workbook escapes the letters that XML cannot hold, and an underscore that would start an escape (ST_Xstring).
// Line ends become LF, as they do in every other file.
std::string unescaped(std::string_view text) {
  std::string plain;
  bool follows_return = false;
  while (!text.empty()) {
    std::optional<int> unit = escaped_unit(text);
    std::string letter = unit ? utf8_of(*unit) : std::string(1, text[0]);
    text.remove_prefix(unit ? escape_size : 1);
    const int low = escaped_unit(text).value_or(0);
    if (unit && *unit >> 10 == 0x36 && low >> 10 == 0x37) {  // a surrogate pair
      letter = utf8_of(0x10000 + ((*unit & 0x3ff) << 10) + (low & 0x3ff));
      text.remove_prefix(escape_size);
    }
    if (!follows_return || letter != "\n") plain += letter == "\r" ? "\n" : letter;
    follows_return = letter == "\r";
  }
  return plain;
}

class ElementReader final : public XmlStream {
 public:
  using Take = std::function<void(std::string_view, Attributes)>;
  ElementReader(TextStream text, Take take) : XmlStream(std::move(text)), take_(std::move(take)) {}

 private:
  void opened(std::string_view name, Attributes attributes) override { take_(name, attributes); }
  Take take_;
};

// Gathers the text of a value or a string, without its phonetic guide.
class ValueReader : public XmlStream {
 public:
  using XmlStream::XmlStream;

 protected:
  void opened(std::string_view name, Attributes /*attributes*/) override {
    phonetic_ = phonetic_ || name == "rPh";
    wants_text = !phonetic_ && (name == "t" || name == "v");
  }
  void closed(std::string_view name) override {
    phonetic_ = phonetic_ && name != "rPh";
    wants_text = false;
  }
  std::string take_value() {
    if (value_.find("_x") != std::string::npos) value_ = unescaped(value_);
    std::string value = composed(trimmed(value_));
    value_.clear();
    return value;
  }

 private:
  void text(std::string_view part) override { value_ += part; }
  std::string value_;
  bool phonetic_ = false;
};

class StringsReader final : public ValueReader {
 public:
  using ValueReader::ValueReader;
  std::vector<std::string> strings;

 private:
  void closed(std::string_view name) override {
    ValueReader::closed(name);
    if (name == "si") strings.push_back(take_value());
  }
};

// What a number format makes of a number of days.
enum class Shows : std::uint8_t { number, date, time_of_day, elapsed };

// Letters in quotes say nothing. Brackets hold a colour, a locale or a condition, or else a unit that does not wrap
// round, as in [h]:mm:ss.
Shows shown_by_code(std::string_view written) {
  const std::string code = folded(written);
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[') {
      const std::size_t end = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
      if (is_among(code.substr(i, end - i), "[h [hh [m [mm [s [ss")) return Shows::elapsed;
      i = end;
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      letters += code[i];
    }
  }
  const auto has_any = [&](const char* some) { return letters.find_first_of(some) != std::string::npos; };
  if (has_any("yd")) return Shows::date;
  if (has_any("hs")) return Shows::time_of_day;
  return has_any("m") ? Shows::date : Shows::number;
}

// ECMA-376, part 1, section 18.8.30.
Shows shown_by_built_in(std::size_t id) {
  if (id == 46) return Shows::elapsed;
  if ((id >= 18 && id <= 21) || id == 45 || id == 47) return Shows::time_of_day;
  const bool is_date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return is_date ? Shows::date : Shows::number;
}

struct Workbook {
  struct Sheet {
    std::string name, part;
    bool hidden;
  };

  ZipArchive archive;
  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<Shows> styles;
  bool from_1904 = false;

  TextStream part(const std::string& name) const { return {archive.open(name), archive.name() + ", " + name}; }

  void read_parts() {
    if (!archive.has("xl/workbook.xml")) {
      throw ModelError(fmt::format(
          "{} is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV.", archive.name()));
    }
    std::map<std::string, std::string, std::less<>> parts;
    ElementReader(part("xl/_rels/workbook.xml.rels"), [&](std::string_view /*name*/, Attributes link) {
      const std::string target(link["Target"]), path = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (link["Type"].ends_with("/worksheet")) parts[std::string(link["Id"])] = path;
      if (link["Type"].ends_with("/styles")) read_styles(path);
      if (!link["Type"].ends_with("/sharedStrings")) return;
      StringsReader reader(part(path));
      reader.read_all();
      strings = std::move(reader.strings);
    }).read_all();
    ElementReader(part("xl/workbook.xml"), [&](std::string_view name, Attributes element) {
      if (name == "workbookPr") from_1904 = from_1904 || is_among(element["date1904"], "1 true");
      if (const auto found = parts.find(element["id"]); name == "sheet" && found != parts.end())
        sheets.push_back({unescaped(element["name"]), found->second, is_among(element["state"], "hidden veryHidden")});
    }).read_all();
  }

  void read_styles(const std::string& path) {
    std::map<std::size_t, Shows> own_formats;
    bool of_cells = false;
    ElementReader(part(path), [&](std::string_view name, Attributes element) {
      const std::size_t id = index_in(element["numFmtId"]);
      if (name == "numFmt") own_formats[id] = shown_by_code(element["formatCode"]);
      if (name == "cellXfs" || name == "cellStyleXfs") of_cells = name == "cellXfs";
      if (name != "xf" || !of_cells) return;
      styles.push_back(own_formats.contains(id) ? own_formats[id] : shown_by_built_in(id));
    }).read_all();
  }
};

class SheetRows final : public RowSource, ValueReader {
 public:
  SheetRows(std::shared_ptr<const Workbook> book, const Workbook::Sheet& sheet)
      : ValueReader(book->part(sheet.part)), book_(std::move(book)) {}

  std::uint32_t next_row(std::vector<std::string_view>& cells) override {
    cells.clear();
    while (ready_.empty() && read_piece()) {
    }
    if (ready_.empty()) return 0;
    given_ = std::move(ready_.front());
    ready_.pop_front();
    for (const auto& [column, text] : given_.cells) {
      cells.resize(std::max(cells.size(), column + 1));
      cells[column] = text;
    }
    return given_.number;
  }

  bool is_stored_number(std::string_view doubtful) const override { return !doubtful_texts_.contains(doubtful); }
  bool has_shown_elapsed(std::size_t column) const override { return elapsed_columns_.contains(column); }

 private:
  struct SparseRow {
    std::uint32_t number = 0;
    std::vector<std::pair<std::size_t, std::string>> cells;
  };

  void opened(std::string_view name, Attributes element) override {
    ValueReader::opened(name, element);
    if (name == "row") {
      const std::size_t stated = index_in(element["r"]);
      row_ = {.number = stated == SIZE_MAX || stated == 0 ? row_.number + 1 : static_cast<std::uint32_t>(stated)};
      column_ = 0;
    }
    if (name != "c") return;
    std::size_t stated = 0;
    for (const char letter : element["r"].substr(0, 4)) {
      if (letter >= 'A' && letter <= 'Z') stated = stated * 26 + (letter - 'A' + 1);
    }
    column_ = stated == 0 ? column_ + 1 : stated;
    if (column_ > limits::table_columns) refuse("this cell lies beyond the last column of a sheet.");
    type_ = element["t"];
    const std::size_t style = index_in(element["s"]);
    shows_ = style < book_->styles.size() ? book_->styles[style] : Shows::number;
  }

  void closed(std::string_view name) override {
    ValueReader::closed(name);
    if (name == "row" && !row_.cells.empty()) ready_.push_back({row_.number, std::move(row_.cells)});
    if (name != "c") return;
    const std::string value = take_value();
    if (value.empty()) return;
    const std::string& shown = row_.cells.emplace_back(column_ - 1, as_shown(value)).second;
    if (!type_.empty() && type_ != "n" && has_doubtful_mark(shown)) doubtful_texts_.insert(shown);
  }

  std::string as_shown(const std::string& value) {
    if (type_ == "b") return value == "0" ? "false" : "true";
    if (type_ == "s") {
      if (index_in(value) >= book_->strings.size()) refuse("this cell names a string that the workbook does not hold.");
      return book_->strings[index_in(value)];
    }
    constexpr double year_1927 = 10'000, year_10000 = 2'958'466, days_to_1904 = 1462;
    if (shows_ == Shows::number || !(type_.empty() || type_ == "n")) return value;
    const double days = plain_number(value).value_or(year_10000);
    if (std::abs(days) >= year_10000 - days_to_1904) return value;
    // A time of day that has run past its day is a length of time too, unless it is large enough to hold a date.
    if (shows_ == Shows::elapsed || (shows_ == Shows::time_of_day && days >= 1 && days < year_1927)) {
      elapsed_columns_.insert(column_ - 1);
      return elapsed_text(days * 86'400);
    }
    if (days < 0) return value;
    const std::string date = iso_time(from_serial(days + (book_->from_1904 ? days_to_1904 : 0)));
    return days < 1 ? date.substr(date.find('T') + 1) : date;
  }

  std::shared_ptr<const Workbook> book_;
  std::deque<SparseRow> ready_;
  std::set<std::string, std::less<>> doubtful_texts_;
  std::set<std::size_t> elapsed_columns_;  // from 0
  SparseRow row_, given_;
  std::size_t column_ = 0;  // from 1
  std::string type_;
  Shows shows_ = Shows::number;
};

// 2 for a sheet with a table, 1 for one with only notes, and 0 for an empty one.
int fullness(SheetRows&& rows) {
  constexpr int rows_to_see = 50;
  int seen = 0, wide = 0;
  for (std::vector<std::string_view> cells; seen < rows_to_see && rows.next_row(cells) != 0; ++seen)
    wide += std::ranges::count_if(cells, [](std::string_view cell) { return !cell.empty(); }) > 1 ? 1 : 0;
  return wide > 1 ? 2 : std::min(seen, 1);
}

}  // namespace

bool is_workbook(const InputFile& file) {
  if (file.opening().starts_with("\xd0\xcf\x11\xe0")) {
    throw ModelError(fmt::format(
        "{} is an old .xls workbook, or one with a password. Save it as plain .xlsx or as CSV.", file.name()));
  }
  return file.opening().starts_with("PK\3\4");
}

std::unique_ptr<RowSource> workbook_rows(InputFile& file, const TableFormat* format) {
  const auto book =
      std::make_shared<Workbook>(Workbook{ZipArchive(file, format != nullptr ? format->max_unpacked_bytes : 0)});
  book->read_parts();
  std::vector<std::string_view> names, fullest;
  for (const Workbook::Sheet& sheet : book->sheets) names.push_back(sheet.name);
  if (format != nullptr && !format->sheet.empty())
    return std::make_unique<SheetRows>(book, book->sheets[one_of(nullptr, format->sheet, "sheet", names)]);
  int most = 1;
  for (const Workbook::Sheet& sheet : book->sheets) {
    const int full = sheet.hidden ? 0 : fullness(SheetRows(book, sheet));
    if (full > most) most = full, fullest.clear();
    if (full == most) fullest.push_back(sheet.name);
  }
  if (fullest.empty()) throw ModelError(fmt::format("{} has no sheet with anything in it.", file.name()));
  if (fullest.size() > 1) {
    throw ModelError(
        fmt::format("{} has tables on the sheets {}. {}", file.name(), printable(quoted_list(fullest, "and")),
                    format != nullptr ? "Choose one with --sheet." : "Hide all but one, or save it alone."));
  }
  return std::make_unique<SheetRows>(book, book->sheets[std::ranges::find(names, fullest[0]) - names.begin()]);
}

}  // namespace clepsydra
