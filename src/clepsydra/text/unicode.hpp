// Text that looks the same should be the same.
#pragma once

#include <string>
#include <string_view>

namespace clepsydra {

bool is_utf8(std::string_view bytes);

// Empty for 0, and for a number that is no letter's.
std::string utf8_of(int code_point);

// With each accent joined to its letter (NFC).
std::string composed(std::string_view utf8);

// In lower case, and with full-width and other such forms made plain (NFKC).
std::string folded(std::string_view utf8);

// With full-width forms as ASCII. Unlike folded(), it does not make 10³ into 103.
std::string narrowed(std::string_view utf8);

// Without spaces at either end, the invisible and the unbreakable included.
std::string_view without_outer_spaces(std::string_view utf8);
inline std::string_view trimmed(std::string_view utf8) {
  const auto is_ink = [](char byte) { return static_cast<signed char>(byte) > ' '; };
  return utf8.empty() || (is_ink(utf8.front()) && is_ink(utf8.back())) ? utf8 : without_outer_spaces(utf8);
}

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }
inline bool is_ascii_letter(char letter) { return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z'; }

// Whether a spreadsheet would run it, or would once its apostrophes were gone.
bool starts_formula(std::string_view utf8);

// Whether `word` is one of `words`, which have a space between each two.
bool is_among(std::string_view word, std::string_view words);

}  // namespace clepsydra
