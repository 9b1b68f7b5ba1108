#include "clepsydra/text/csv_writer.hpp"

#include <array>
#include <charconv>
#include <cmath>

namespace clepsydra {
namespace {

template <class Number>
void append(std::string& text, Number number) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

}  // namespace

void CsvWriter::cell(std::string_view text) {
  const bool quoted = text.find_first_of(",;\"\n\r\t") != std::string_view::npos;
  if (quoted) pending_ += '"';
  const std::size_t first = text.find_first_not_of(' ');
  if (first != std::string_view::npos && text.find_first_of("=+-@\t\r") == first) pending_ += '\'';
  for (const char letter : text) pending_.append(letter == '"' ? 2 : 1, letter);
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
