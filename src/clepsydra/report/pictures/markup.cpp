#include "clepsydra/report/pictures/markup.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "clepsydra/text/embedded.hpp"

namespace clepsydra::pictures {
namespace {

struct Letter {
  std::string_view bytes;
  utf8proc_int32_t code = 0;
};

// Takes the first letter off `text`. A byte that starts none becomes the replacement character.
Letter take_letter(std::string_view& text) {
  Letter letter;
  const auto size = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                     static_cast<utf8proc_ssize_t>(text.size()), &letter.code);
  letter.bytes = text.substr(0, std::max<utf8proc_ssize_t>(size, 1));
  text.remove_prefix(letter.bytes.size());
  return size < 0 || letter.code == 0xfffe || letter.code == 0xffff ? Letter{"\uFFFD", 0xfffd} : letter;
}

bool is_control(utf8proc_int32_t code) {
  return code < ' ' || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

// In ems, for Helvetica and its like.
double width_of(const Letter& letter) {
  const auto is_among = [&](std::string_view kind) { return kind.find(letter.bytes) != std::string_view::npos; };
  if (letter.code >= 0x80) return letter.code == 0x2026 ? 1 : std::min(0.64 * utf8proc_charwidth(letter.code), 1.05);
  if (is_among(" !'(),-./:;I[]fijlrt|")) return 0.3;
  if (is_among("%@MWmw")) return 0.88;
  return letter.code >= 'A' && letter.code <= 'Z' ? 0.7 : 0.56;
}

}  // namespace

Markup Markup::embedded(Pattern path) {
  Markup file;
  file.text_ = embedded_file(path.text);
  return file;
}

std::string Markup::written(std::string_view text) { return escaped(text); }

std::string Markup::written(double coordinate) { return fmt::format("{}", std::round(10 * coordinate) / 10 + 0.0); }

void Markup::fill(std::string_view pattern, std::initializer_list<std::string> values) {
  for (const std::string& value : values) {
    const std::size_t gap = pattern.find("{}");
    text_.append(pattern.substr(0, gap)).append(value);
    pattern = gap == std::string_view::npos ? "" : pattern.substr(gap + 2);
  }
  text_ += pattern;
}

std::string harmless(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Letter letter = take_letter(text);
    result += is_control(letter.code) && letter.code != '\n' && letter.code != '\t' ? " " : letter.bytes;
  }
  return result;
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char byte : harmless(text)) {
    switch (byte) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      case '\'': result += "&#39;"; break;
      default: result += byte;
    }
  }
  return result;
}

std::string shortened(std::string_view text, std::size_t letters) {
  std::vector<std::string_view> all;
  while (!text.empty()) {
    const Letter letter = take_letter(text);
    all.push_back(is_control(letter.code) ? " " : letter.bytes);
  }
  if (all.size() > letters) {
    const auto tail = static_cast<std::ptrdiff_t>(letters / 3), head = static_cast<std::ptrdiff_t>(letters) - tail - 1;
    all.insert(all.erase(all.begin() + head, all.end() - tail), "…");
  }
  std::string result;
  for (const std::string_view letter : all) result += letter;
  return result;
}

double text_width(std::string_view text, double font_size) {
  double ems = 0;
  while (!text.empty()) ems += width_of(take_letter(text));
  return ems * font_size;
}

std::string fitted(std::string_view text, double font_size, double width) {
  auto letters = static_cast<std::size_t>(std::max(width / (0.3 * font_size), 2.0));
  std::string result = shortened(text, letters);
  while (letters > 2 && text_width(result, font_size) > width) result = shortened(result, --letters);
  return result;
}

Markup svg_element(double width, double height, std::string_view description, const Markup& content) {
  return Markup(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' viewBox='0 0 {} {}' role='img' aria-label='{}' "
      "font-family='Helvetica,Arial,sans-serif' font-size='13' fill='{}'>"
      "<rect width='{}' height='{}' fill='#fff'/>\n{}</svg>\n",
      width, height, width, height, shortened(description, 200), ink, width, height, content);
}

}  // namespace clepsydra::pictures
