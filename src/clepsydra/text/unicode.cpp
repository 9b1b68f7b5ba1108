#include "clepsydra/text/unicode.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>

namespace clepsydra {
namespace {

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

std::string mapped(std::string_view text, int options) {
  utf8proc_uint8_t* result = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(bytes_of(text), std::ssize(text), &result,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  return size < 0 ? std::string(text) : std::string(reinterpret_cast<char*>(result), size);
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  for (utf8proc_int32_t letter = 0; !bytes.empty();) {
    const utf8proc_ssize_t size = utf8proc_iterate(bytes_of(bytes), std::ssize(bytes), &letter);
    if (size < 0) return false;
    bytes.remove_prefix(size);
  }
  return true;
}

std::string utf8_of(int code_point) {
  if (code_point == 0 || !utf8proc_codepoint_valid(code_point)) return {};
  std::string bytes(4, '\0');
  bytes.resize(utf8proc_encode_char(code_point, reinterpret_cast<utf8proc_uint8_t*>(bytes.data())));
  return bytes;
}

std::string composed(std::string_view utf8) {
  // Nothing below U+0300, whose first byte this is, is changed by composing.
  const bool may_change = std::ranges::any_of(utf8, [](unsigned char byte) { return byte >= 0xcc; });
  return may_change ? mapped(utf8, 0) : std::string(utf8);
}

std::string folded(std::string_view utf8) {
  if (!std::ranges::all_of(utf8, is_ascii)) return mapped(utf8, UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
  std::string text(utf8);
  for (char& letter : text) letter = static_cast<char>(is_ascii_letter(letter) ? letter | 0x20 : letter);
  return text;
}

std::string narrowed(std::string_view utf8) {
  constexpr utf8proc_int32_t first_wide = U'！';
  std::string text;
  while (!utf8.empty()) {
    utf8proc_int32_t letter = 0;
    const utf8proc_ssize_t size =
        std::max<utf8proc_ssize_t>(utf8proc_iterate(bytes_of(utf8), std::ssize(utf8), &letter), 1);
    if (letter >= first_wide && letter <= first_wide + '~' - '!') {
      text += static_cast<char>(letter - first_wide + '!');
    } else {
      text += utf8proc_category(letter) == UTF8PROC_CATEGORY_ZS ? " " : utf8.substr(0, size);
    }
    utf8.remove_prefix(size);
  }
  return text;
}

std::string_view without_outer_spaces(std::string_view utf8) {
  for (std::size_t before = 0; before != utf8.size() && !utf8.empty();) {
    before = utf8.size();
    while (utf8.starts_with(' ')) utf8.remove_prefix(1);
    while (utf8.ends_with(' ')) utf8.remove_suffix(1);
    for (const std::string_view space : {"\t", "\n", "\u00a0", "\u200b", "\u202f", "\u3000", "\ufeff"}) {
      if (utf8.starts_with(space)) utf8.remove_prefix(space.size());
      if (utf8.ends_with(space)) utf8.remove_suffix(space.size());
    }
  }
  return utf8;
}

bool starts_formula(std::string_view utf8) {
  if (utf8.empty() || is_digit(utf8[0]) || is_ascii_letter(utf8[0])) return false;
  utf8 = trimmed(utf8.substr(std::min(utf8.find_first_not_of("' \t\r\n\""), utf8.size())));
  return std::ranges::any_of(std::array{"=", "+", "-", "@", "＝", "＋", "－", "＠"},
                             [&](const char* sign) { return utf8.starts_with(sign); });
}

bool is_among(std::string_view word, std::string_view words) {
  for (std::size_t start = 0, end = 0; start < words.size(); start = end + 1) {
    end = std::min(words.find(' ', start), words.size());
    if (words.substr(start, end - start) == word) return true;
  }
  return false;
}

}  // namespace clepsydra
