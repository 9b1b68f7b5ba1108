#include "clepsydra/text/message.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace clepsydra {
namespace {

constexpr std::size_t longest_quoted_line = 160;
constexpr std::size_t longest_list = 12;

std::string_view line_of(std::string_view text, std::uint32_t number) {
  for (; number > 1; --number) {
    const std::size_t end = text.find('\n');
    if (end == std::string_view::npos) return {};
    text.remove_prefix(end + 1);
  }
  return text.substr(0, text.find('\n'));
}

// Edits, with a swap of neighbours as one and letter case free.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i - 1])) == std::tolower(static_cast<unsigned char>(b[j - 1]));
  };
  std::vector<std::size_t> row(b.size() + 1), above(row), two_above(row);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::size_t letters_in(std::string_view utf8) {
  return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
}

std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, ' ');
  // XML allows neither U+FFFE nor U+FFFF, so they become U+FFFD; U+0080 to U+009F become a no-break space.
  for (std::size_t i = 1; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if (text[i - 1] == '\xc2' && byte >= 0x80 && byte < 0xa0) text[i] = '\xa0';
    if (i > 1 && text[i - 2] == '\xef' && text[i - 1] == '\xbf' && byte >= 0xbe) text[i] = '\xbd';
  }
  return text;
}

std::string located(const Source* source, Position position, std::string_view message, std::string_view word) {
  if (source == nullptr || position.line == 0) return std::string(message);
  std::string result = fmt::format("{}:{}: {}", source->path, position.line, message);
  const std::string line = printable(std::string(line_of(source->text, position.line)));
  if (line.empty() || line.size() > longest_quoted_line) return result;
  result += fmt::format("\n{:5} | {}", position.line, line);
  if (position.column == 0) return result;
  const std::size_t start = line.find(word, position.column - 1);
  if (start == std::string::npos) return result;
  return result + fmt::format("\n      | {}{}", std::string(letters_in(line.substr(0, start)), ' '),
                              std::string(std::max<std::size_t>(letters_in(word), 1), '^'));
}

void refuse(const Source* source, Position position, std::string_view message, std::string_view word) {
  throw ModelError(located(source, position, message, word));
}

std::string did_you_mean(std::string_view word, std::span<const std::string_view> known) {
  if (word.size() > longest_quoted_line) return {};
  std::string_view nearest;
  std::size_t least = std::max<std::size_t>(word.size() / 2, 1) + 1;
  for (const std::string_view candidate : known) {
    if (candidate.size() >= word.size() + least || word.size() >= candidate.size() + least) continue;
    if (const std::size_t distance = edit_distance(word, candidate); distance < least && candidate != word) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest.empty() ? "" : fmt::format(" Did you mean \"{}\"?", nearest);
}

std::string quoted_list(std::span<const std::string_view> words, std::string_view last_joint) {
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) list += i + 1 < words.size() ? ", " : fmt::format(" {} ", last_joint);
    list += fmt::format("\"{}\"", words[i]);
  }
  return list;
}

std::size_t one_of(const Source* source, const Text& word, std::string_view what,
                   std::span<const std::string_view> known) {
  const auto found = std::find(known.begin(), known.end(), word.text);
  if (found != known.end()) return found - known.begin();
  std::string advice = did_you_mean(word.text, known);
  if (advice.empty() && !known.empty() && known.size() <= longest_list)
    advice = fmt::format(" Choose from {}.", quoted_list(known));
  refuse(source, word.position, fmt::format("there is no {} \"{}\".{}", what, word.text, advice), word.text);
}

}  // namespace clepsydra
