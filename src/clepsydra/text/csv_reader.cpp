#include "clepsydra/text/csv_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <map>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/decode.hpp"

namespace clepsydra {
namespace {

constexpr std::string_view no_break_space = "\u00a0", narrow_space = "\u202f";

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {std::string_view(" "), std::string_view("\t"), no_break_space}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

// The one that cuts the most of the first lines into one number of cells. Commas lose ties, since they may be decimal.
char find_separator(std::string_view text) {
  constexpr int lines_to_see = 50;
  char best = 0;
  int best_score = 0;
  for (const char candidate : {'\t', ';', '|', ','}) {
    std::map<int, int> lines_with;
    bool quoted = false;
    int lines = 0, count = 0;
    for (std::size_t i = 0; i <= text.size() && lines < lines_to_see; ++i) {
      const char letter = i < text.size() ? text[i] : '\n';
      quoted = quoted != (letter == '"');
      count += letter == candidate && !quoted ? 1 : 0;
      if (letter != '\n' || quoted) continue;
      if (++lines, count > 0 && ++lines_with[count] > best_score) best = candidate, best_score = lines_with[count];
      count = 0;
    }
  }
  if (best != 0) return best;
  // Edge lists are often numbers between spaces.
  const std::string_view body = text.substr(0, text.find_last_not_of("\n ") + 1),
                         last_line = body.substr(body.rfind('\n') + 1);
  return last_line.find_first_not_of("0123456789 ") == std::string_view::npos &&
                 trimmed(last_line).find(' ') != std::string_view::npos
             ? ' '
             : ';';
}

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && !std::isnan(value) ? std::optional(value)
                                                                                        : std::nullopt;
}

// 1,234,567 and not 12,34 or 0,123.
bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-')) digits.remove_prefix(1);
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if ((digits[i] == mark) != ((digits.size() - i) % 4 == 0)) return false;
  }
  return true;
}

}  // namespace

CsvReader::CsvReader(const std::filesystem::path& path)
    : path_(path.string()), text_(decode(read_file(path, limits::data_file_bytes), path_)) {
  const std::size_t start = text_.starts_with('"') ? 1 : 0;
  if (text_.size() > start + 4 && is_heading(std::string_view(text_).substr(start, 4), "sep=")) {
    separator_ = text_[start + 4];
    at_ = std::min(text_.find('\n'), text_.size());
  } else {
    separator_ = find_separator(text_);
  }
}

std::string_view CsvReader::read_cell() {
  const auto end_of_cell = [&] {
    while (at_ < text_.size() && text_[at_] != separator_ && text_[at_] != '\n') ++at_;
    return at_;
  };
  while (at_ < text_.size() && text_[at_] == ' ') ++at_;
  const std::size_t start = at_;
  if (at_ == text_.size() || text_[at_] != '"')
    return trimmed(std::string_view(text_).substr(start, end_of_cell() - start));
  std::size_t end = start;  // the cell is unquoted where it lies
  for (++at_;; ++at_) {
    if (at_ == text_.size()) refuse("a quote that opens here is never closed.");
    if (text_[at_] == '"' && (++at_ == text_.size() || text_[at_] != '"')) break;
    line_ += text_[at_] == '\n' ? 1 : 0;
    text_[end++] = text_[at_];
  }
  for (std::size_t rest = at_, last = end_of_cell(); rest < last;) text_[end++] = text_[rest++];
  return trimmed(std::string_view(text_).substr(start, end - start));
}

bool CsvReader::next_row() {
  while (at_ < text_.size()) {
    cells_.clear();
    row_line_ = line_;
    do cells_.push_back(read_cell());
    while (at_ < text_.size() && text_[at_++] != '\n');
    ++line_;
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
  return false;
}

std::optional<double> CsvReader::number(std::size_t column, bool whole) const {
  const std::string_view written = cell(column);
  if (whole && is_grouped(written, '.') && separator_ == ';') {
    std::string digits(written);
    std::erase(digits, '.');
    return plain_number(digits);
  }
  if (const std::optional<double> value = plain_number(written)) return value;
  std::string text(written);
  for (const auto& [pasted, plain] :
       {std::pair{no_break_space, " "}, {narrow_space, " "}, {"'", " "}, {"’", " "}, {"−", "-"}}) {
    for (std::size_t at = 0; (at = text.find(pasted)) != std::string::npos;) text.replace(at, pasted.size(), plain);
  }
  const std::size_t last_mark = text.find_last_of(".,");
  if (last_mark != std::string::npos && is_grouped(text, text[last_mark])) {
    if (!whole && text.find(text[last_mark]) == last_mark && separator_ != ';') {
      refuse(fmt::format(
          "the comma in \"{}\" may be a decimal mark or a thousands mark. Write it with a point, or with neither.",
          written));
    }
    if (whole || text.find(text[last_mark]) != last_mark)
      return std::erase(text, char{text[last_mark]}), plain_number(text);
  }
  std::string units = text.substr(0, last_mark);
  for (const char mark : {' ', '.', ','}) {
    if (is_grouped(units, mark)) std::erase(units, mark);
  }
  return plain_number(last_mark == std::string::npos ? units : units + '.' + text.substr(last_mark + 1));
}

void CsvReader::refuse(std::string_view message) const {
  throw ModelError(fmt::format("{}, row {}: {}", path_, row_line_, message));
}

bool is_heading(std::string_view heading, std::string_view name) {
  const auto plain = [](unsigned char letter) { return letter == ' ' ? '_' : std::tolower(letter); };
  return std::ranges::equal(heading, name, {}, plain, plain);
}

}  // namespace clepsydra
