#include "clepsydra/text/pasted.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr std::array<std::string_view, 4> double_quotes{"\"", "“", "”", "„"};
constexpr std::array<std::string_view, 4> single_quotes{"'", "‘", "’", "‚"};
constexpr std::array<std::string_view, 6> spaces{"\u00a0", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"};

// The length of the one that `text` starts with, or 0.
std::size_t opening(std::string_view text, std::span<const std::string_view> marks) {
  const auto found = std::ranges::find_if(marks, [&](std::string_view mark) { return text.starts_with(mark); });
  return found == marks.end() ? 0 : found->size();
}

// Where the string that starts `text` is closed by `quote`, or npos.
std::size_t find_straight_end(std::string_view text, std::string_view quote) {
  for (std::size_t i = 0; i < text.size() && (quote.size() > 1 || text[i] != '\n'); ++i) {
    if (text.substr(i).starts_with(quote)) return i;
    if (text[i] == '\\' && quote[0] == '"') ++i;
  }
  return std::string_view::npos;
}

// The first quote of any shape that only a key or a value could end at, so not the one in "Jo’s".
std::size_t find_pasted_end(std::string_view text, std::span<const std::string_view> quotes) {
  for (std::size_t i = 0; i < text.size() && text[i] != '\n'; ++i) {
    const std::size_t size = opening(text.substr(i), quotes);
    if (size == 0) continue;
    std::string_view after = text.substr(i + size);
    while (after.starts_with(' ') || after.starts_with('\t') || opening(after, spaces) > 0)
      after.remove_prefix(std::max<std::size_t>(opening(after, spaces), 1));
    if (after.empty() || std::string_view("\n#,.=]}").find(after[0]) != std::string_view::npos) return i;
  }
  return std::string_view::npos;
}

}  // namespace

std::string with_plain_punctuation(std::string toml) {
  if (std::ranges::all_of(toml, is_ascii) && toml.find("```") == std::string::npos) return toml;
  std::string plain;
  std::string_view rest = toml;
  const auto keep = [&](std::size_t size) {
    plain += rest.substr(0, size);
    rest.remove_prefix(std::min(size, rest.size()));
  };
  const auto swap = [&](std::size_t size, std::string_view straight) {
    plain += straight;
    rest.remove_prefix(size);
  };
  while (!rest.empty()) {
    const auto& quotes = opening(rest, double_quotes) > 0 ? double_quotes : single_quotes;
    const std::size_t size = opening(rest, quotes);
    if (rest.starts_with(R"(""")") || rest.starts_with("'''")) {
      const std::size_t end = find_straight_end(rest.substr(3), rest.substr(0, 3));
      keep(end == std::string_view::npos ? end : rest.find_first_not_of(rest[0], 3 + end));
    } else if (size > 0) {
      swap(size, quotes[0]);
      std::size_t end = size == 1 ? find_straight_end(rest, quotes[0]) : std::string_view::npos;
      if (end == std::string_view::npos) end = find_pasted_end(rest, quotes);
      keep(end == std::string_view::npos ? rest.find('\n') : end);
      if (end != std::string_view::npos) swap(opening(rest, quotes), quotes[0]);
    } else if (const std::size_t space = opening(rest, spaces); space > 0) {
      swap(space, " ");
    } else if (rest.starts_with("```")) {
      swap(1, "#");
      keep(rest.find('\n'));
    } else {
      keep(rest[0] == '#' ? rest.find('\n') : 1);
    }
  }
  return plain;
}

}  // namespace clepsydra
