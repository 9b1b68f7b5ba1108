#include "clepsydra/expr/lexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "clepsydra/text/from_chars.hpp"

namespace clepsydra {
namespace {

struct Spelling {
  std::string_view written;
  std::string_view meant;
};

// What word processors make of our symbols. The quotes mean nothing, but as symbols they get pointed at.
constexpr std::array<Spelling, 29> typographic{{
    {"→", "->"},      {"⟶", "->"},     {"⇒", "->"},     {"⟹", "->"},     {"➔", "->"}, {"➝", "->"},
    {"\uf0e0", "->"},  // what Word makes of -->
    {"−>", "->"},     {"–>", "->"},    {"—>", "->"},    {"−", "-"},      {"–", "-"},  {"—", "-"},
    {"\u2011", "-"},  {"×", "*"},      {"·", "*"},      {"÷", "/"},      {"≤", "<="}, {"≥", ">="},
    {"≠", "!="},      {"“", "“"},      {"”", "”"},      {"‘", "‘"},      {"’", "’"},  {"\u00a0", " "},
    {"\u2009", " "},  {"\u200b", " "}, {"\u202f", " "}, {"\u3000", " "},
}};

constexpr std::array<std::string_view, 9> two_letter_symbols{"..", "->", "<=", ">=", "==", "!=", "&&", "||", "**"};

constexpr std::array<Spelling, 6> advice{
    {{"&&", "and"}, {"||", "or"}, {"!", "not"}, {"**", "^"}, {"=", "=="}, {"&", "and"}}};

const Spelling* typographic_at(std::string_view rest) {
  if (static_cast<unsigned char>(rest[0]) < 0x80) return nullptr;
  const auto* found = std::find_if(typographic.begin(), typographic.end(),
                                   [&](const Spelling& s) { return rest.starts_with(s.written); });
  return found == typographic.end() ? nullptr : found;
}

bool is_space(char letter) { return letter == ' ' || letter == '\t' || letter == '\n' || letter == '\r'; }

bool begins_with_two_letter_symbol(std::string_view rest) {
  const auto is_there = [&](std::string_view symbol) { return symbol[0] == rest[0] && symbol[1] == rest[1]; };
  return rest.size() > 1 && std::ranges::any_of(two_letter_symbols, is_there);
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::size_t name_length(std::string_view rest) {
  std::size_t length = 0;
  for (; length < rest.size(); ++length) {
    const char letter = rest[length];
    const bool ascii =
        letter == '_' || ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z') || (length > 0 && is_digit(letter));
    if (!ascii && (static_cast<unsigned char>(letter) < 0x80 || typographic_at(rest.substr(length)) != nullptr)) break;
  }
  return length;
}

}  // namespace

Word Lexer::scan() {
  while (at_ < text_.size() && is_space(text_[at_])) ++at_;
  const std::string_view rest = text_.substr(at_);
  Word word{.offset = at_};
  if (rest.empty()) return word;
  std::size_t length = name_length(rest);
  if (length > 0) {
    word.kind = Word::Kind::name;
  } else if (is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]))) {
    const auto [end, error] = from_chars(rest.data(), rest.data() + rest.size(), word.number);
    length = end - rest.data();
    // In 1..3 the first point begins the range.
    if (rest.substr(length - 1).starts_with("..")) --length;
    word.kind = Word::Kind::number;
    word.text = rest.substr(0, length);
    if (error != std::errc()) throw WordError(word, fmt::format("the number {} is out of range.", word.text));
  } else if (rest[0] == '`') {
    length = rest.find('`', 1);
    if (length == std::string_view::npos) throw WordError({.text = "`", .offset = at_}, "this backtick is not closed.");
    at_ += length + 1;
    return {.kind = Word::Kind::name, .text = rest.substr(1, length - 1), .offset = word.offset, .quoted = true};
  } else if (const Spelling* spelling = typographic_at(rest)) {
    at_ += spelling->written.size();
    return {.kind = Word::Kind::symbol, .text = spelling->meant, .offset = word.offset};
  } else {
    word.kind = Word::Kind::symbol;
    length = begins_with_two_letter_symbol(rest) ? 2 : 1;
  }
  word.text = rest.substr(0, length);
  at_ += length;
  return word;
}

Word Lexer::take() {
  const Word taken = next_;
  do next_ = scan();
  while (next_.is(" "));
  return taken;
}

void Lexer::expect(std::string_view spelling) {
  if (!accept(spelling)) unexpected(fmt::format("\"{}\"", spelling));
}

Word Lexer::expect_name(std::string_view what) {
  if (next_.kind != Word::Kind::name) unexpected(what);
  return take();
}

void Lexer::unexpected(std::string_view wanted) const {
  if (next_.kind == Word::Kind::end) throw WordError(next_, fmt::format("expected {} before the end.", wanted));
  std::string message = fmt::format("expected {}, but found \"{}\".", wanted, next_.text);
  for (const Spelling& spelling : advice) {
    if (next_.is(spelling.written)) message += fmt::format(" Did you mean \"{}\"?", spelling.meant);
  }
  throw WordError(next_, message);
}

Word argument_text(Lexer& words, std::string_view text) {
  const auto closes = [](const Word& word) { return word.is(")") || word.is("]"); };
  Word whole = words.peek();
  for (int depth = 0; depth > 0 || !(words.peek().is(",") || closes(words.peek()));) {
    if (words.peek().kind == Word::Kind::end) words.unexpected("a closing bracket");
    const Word word = words.take();
    if (word.is("(") || word.is("[")) ++depth;
    if (closes(word)) --depth;
  }
  whole.text = text.substr(whole.offset, words.peek().offset - whole.offset);
  return whole;
}

std::string spelled(std::string_view name) {
  const bool keyword = name == "and" || name == "or" || name == "not" || name == "_";
  return !name.empty() && name_length(name) == name.size() && !keyword ? std::string(name) : fmt::format("`{}`", name);
}

}  // namespace clepsydra
