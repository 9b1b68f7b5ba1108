// The sheets of an .xlsx file (ECMA-376, SpreadsheetML).
#include <fmt/core.h>

#include <algorithm>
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
    for (std::size_t at = 0; (at = value_.find("_x000D_", at)) != std::string::npos;) value_.erase(at, 7);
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

// Whether a number format has a letter for a part of a date, outside its quotes and brackets.
bool shows_date(std::string_view code) {
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || code[i] == '[')
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    else if (code[i] == '\\' || code[i] == '_' || code[i] == '*')
      ++i;
    else if (std::string_view("ymdhsYMDHS").find(code[i]) != std::string_view::npos)
      return true;
  }
  return false;
}

struct Workbook {
  struct Sheet {
    std::string name, part;
    bool hidden;
  };

  ZipArchive archive;
  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<bool> date_styles;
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
        sheets.push_back(
            {std::string(element["name"]), found->second, is_among(element["state"], "hidden veryHidden")});
    }).read_all();
  }

  void read_styles(const std::string& path) {
    std::map<std::size_t, bool> own_formats;
    bool of_cells = false;
    ElementReader(part(path), [&](std::string_view name, Attributes element) {
      const std::size_t id = index_in(element["numFmtId"]);
      if (name == "numFmt") own_formats[id] = shows_date(element["formatCode"]);
      if (name == "cellXfs" || name == "cellStyleXfs") of_cells = name == "cellXfs";
      if (name != "xf" || !of_cells) return;
      const bool built_in =
          (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
      date_styles.push_back(own_formats.contains(id) ? own_formats[id] : built_in);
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
    is_date_ = style < book_->date_styles.size() && book_->date_styles[style];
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

  std::string as_shown(const std::string& value) const {
    if (type_ == "b") return value == "0" ? "false" : "true";
    if (type_ == "s") {
      if (index_in(value) >= book_->strings.size()) refuse("this cell names a string that the workbook does not hold.");
      return book_->strings[index_in(value)];
    }
    constexpr double year_10000 = 2'958'466, days_to_1904 = 1462;
    const double days = is_date_ && (type_.empty() || type_ == "n") ? plain_number(value).value_or(-1) : -1;
    if (days < 0 || days >= year_10000 - days_to_1904) return value;
    const std::string date = iso_time(from_serial(days + (book_->from_1904 ? days_to_1904 : 0)));
    return days < 1 ? date.substr(date.find('T') + 1) : date;
  }

  std::shared_ptr<const Workbook> book_;
  std::deque<SparseRow> ready_;
  std::set<std::string, std::less<>> doubtful_texts_;
  SparseRow row_, given_;
  std::size_t column_ = 0;  // from 1
  std::string type_;
  bool is_date_ = false;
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
