#include "clepsydra/text/csv_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

template <class Number>
void append(std::string& text, Number number) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

}  // namespace

void CsvWriter::cell(std::string_view text) {
  const bool quoted =
      std::ranges::any_of(text, [](char c) { return c == ',' || c == ';' || c == '"' || (c >= 0 && c < ' '); });
  if (quoted) pending_ += '"';
  if (starts_formula(text)) pending_ += '\'';
  if (!quoted) pending_ += text;
  for (std::size_t i = 0; quoted && i < text.size(); ++i) {
    pending_.append(text[i] == '"' ? 2 : 1, text[i]);
    // A spreadsheet that expects another separator starts a cell here, whatever the quotes say.
    if ((text[i] == ';' || text[i] == '\t') && starts_formula(text.substr(i + 1, 8))) pending_ += '\'';
  }
  pending_ += quoted ? "\"," : ",";
}

void CsvWriter::cell(double number) {
  if (std::abs(number) < 1e15 && number == std::trunc(number)) {
    append(pending_, static_cast<std::int64_t>(number));  // 100000, not 1e+05
  } else if (!std::isnan(number)) {
    append(pending_, number);
  }
  pending_ += ',';
}

void CsvWriter::cell(std::uint64_t number) {
  append(pending_, number);
  pending_ += ',';
}

void CsvWriter::end_row() {
  pending_.back() = '\n';
  if (pending_.size() < (1 << 16)) return;
  file_.write(pending_);
  pending_.clear();
}

void CsvWriter::commit() {
  file_.write(pending_);
  file_.commit();
}

}  // namespace clepsydra
