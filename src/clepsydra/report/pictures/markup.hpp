// HTML and SVG in which text stays text: tags come only from string literals, and all else is escaped.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

namespace clepsydra::pictures {

class Markup {
 public:
  // It cannot be made from a string that exists only at run time.
  struct Pattern {
    consteval Pattern(const char* literal) : text(literal) {}
    std::string_view text;
  };

  Markup() = default;
  template <class... Values>
  explicit Markup(Pattern pattern, const Values&... values) {
    add(pattern, values...);
  }

  // One of our own files, as text/embedded.hpp names them.
  static Markup embedded(Pattern path);

  // Each {} takes a value: text, which is escaped; a coordinate, to one decimal; or other markup.
  template <class... Values>
  void add(Pattern pattern, const Values&... values) {
    fill(pattern.text, {written(values)...});
  }

  void operator+=(const Markup& more) { text_ += more.text_; }
  const std::string& text() const { return text_; }
  bool empty() const { return text_.empty(); }

 private:
  static std::string written(std::string_view text);
  static std::string written(double coordinate);
  static std::string written(const Markup& markup) { return markup.text_; }
  void fill(std::string_view pattern, std::initializer_list<std::string> values);

  std::string text_;
};

// Well-formed UTF-8 that XML allows, with spaces for control characters and for those that reorder what follows.
// Line breaks and tabs are kept.
std::string harmless(std::string_view text);

// Likewise, for the content of an element or a quoted attribute.
std::string escaped(std::string_view text);

// On one line, and cut in the middle, since names often differ only at their ends.
std::string shortened(std::string_view text, std::size_t letters);

// An estimate, in pixels, for the font of svg_element().
double text_width(std::string_view text, double font_size);

// Shortened until it is no wider than `width`.
std::string fitted(std::string_view text, double font_size, double width);

// A whole picture, which can stand in a file or in a page. `description` is read out in its place.
Markup svg_element(double width, double height, std::string_view description, const Markup& content);

inline constexpr std::string_view ink = "#1f2933", faint_ink = "#5b6672", rule_colour = "#e1e5ea";

}  // namespace clepsydra::pictures
