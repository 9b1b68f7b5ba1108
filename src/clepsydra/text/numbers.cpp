#include "clepsydra/text/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "clepsydra/text/from_chars.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

// 1,234,567 and not 12,34 or 0,123.
bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-') || digits.starts_with('+')) digits.remove_prefix(1);
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if ((digits.size() - i) % 4 == 0 ? digits[i] != mark : !is_digit(digits[i])) return false;
  }
  return true;
}

std::string in_ascii(std::string_view written) {
  std::string text = narrowed(written);
  for (const auto& [pasted, plain] : {std::pair<std::string_view, char>{"'", ' '}, {"’", ' '}, {"−", '-'}}) {
    for (std::size_t at = 0; (at = text.find(pasted, at)) != std::string::npos;)
      text.replace(at, pasted.size(), 1, plain);
  }
  return text;
}

char doubtful_ascii_mark(std::string_view text) {
  if (text.size() < 5 || text.size() > 8) return 0;
  const char mark = text[text.size() - 4];
  return (mark == '.' || mark == ',') && is_grouped(text, mark) ? mark : '\0';
}

}  // namespace

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const auto [end, error] = from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && !std::isnan(value) ? std::optional(value)
                                                                                        : std::nullopt;
}

char doubtful_mark(std::string_view text) {
  if (std::ranges::all_of(text, is_ascii)) return doubtful_ascii_mark(text);
  return doubtful_ascii_mark(in_ascii(text));
}

std::string doubt_about(std::string_view doubtful, char usual_mark, bool has_flags) {
  const char mark = doubtful_mark(doubtful);
  if (mark == usual_mark) return {};
  return fmt::format("the {} in \"{}\" may be a decimal mark or a thousands mark. {}", mark == ',' ? "comma" : "point",
                     doubtful,
                     has_flags ? "Say which is the decimal mark, with --decimal comma or --decimal point."
                               : "Write it with no mark, or with a fourth decimal.");
}

std::optional<double> written_number(std::string_view text, char decimal_mark) {
  if (decimal_mark != ',' || !has_doubtful_mark(text)) {
    if (const std::optional<double> value = plain_number(text)) return value;
  }
  std::string ascii = in_ascii(text);
  const std::size_t last_mark = ascii.find_last_of(".,");
  if (last_mark != std::string::npos) {
    const char mark = ascii[last_mark];
    if (is_grouped(ascii, mark) && (mark != decimal_mark || !has_doubtful_mark(ascii)))
      return std::erase(ascii, mark), plain_number(ascii);
  }
  std::string units = ascii.substr(0, last_mark);
  for (const char mark : {' ', '.', ','}) {
    const bool is_decimal = last_mark != std::string::npos && mark == ascii[last_mark];
    if (!is_decimal && is_grouped(units, mark)) std::erase(units, mark);
  }
  return plain_number(last_mark == std::string::npos ? units : units + '.' + ascii.substr(last_mark + 1));
}

char proven_decimal_mark(std::string_view written) {
  const std::string text = in_ascii(written);
  const std::size_t last_mark = text.find_last_of(".,");
  if (last_mark == std::string_view::npos || has_doubtful_mark(text) || !written_number(text, '.')) return 0;
  const char mark = text[last_mark], other = mark == '.' ? ',' : '.';
  return is_grouped(text, mark) ? other : mark;
}

}  // namespace clepsydra
