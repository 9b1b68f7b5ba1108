// The words of expressions and arcs.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

namespace clepsydra {

struct Word {
  enum class Kind { end, number, name, symbol };
  Kind kind = Kind::end;
  std::string_view text;  // a name without its backticks; a symbol in its ASCII spelling
  std::size_t offset = 0;
  double number = 0;
  bool quoted = false;

  // The parser asks this of each word a dozen times, and the first letter nearly always settles it.
  bool is(std::string_view spelling) const {
    return !quoted && text.size() == spelling.size() &&
           (text.empty() || (text[0] == spelling[0] && text.substr(1) == spelling.substr(1)));
  }
};

// A fault at one word. The caller, who knows the file and the line, turns it into a ModelError.
struct WordError : std::runtime_error {
  WordError(const Word& at, const std::string& message)
      : std::runtime_error(message), word(at.text), offset(at.offset) {}
  std::string word;
  std::size_t offset;
};

// Cheap to copy, which is how to look further ahead.
class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) { take(); }

  const Word& peek() const { return next_; }
  Word take();
  bool accept(std::string_view spelling) {
    if (!next_.is(spelling)) return false;
    take();
    return true;
  }
  void expect(std::string_view spelling);
  Word expect_name(std::string_view what);
  [[noreturn]] void unexpected(std::string_view wanted) const;

 private:
  Word scan();

  std::string_view text_;
  std::size_t at_ = 0;
  Word next_;
};

// Takes the words of one argument or entry of `text`, up to the comma or bracket that ends it.
Word argument_text(Lexer& words, std::string_view text);

// Whether `name in` comes next.
inline bool begins_index(Lexer words) { return words.take().kind == Word::Kind::name && words.peek().is("in"); }

// A name as it must be written in arcs and expressions: in backticks unless it is a plain word.
std::string spelled(std::string_view name);

}  // namespace clepsydra
