// The grammar of expressions. It knows nothing of nets: a Vocabulary says what the names mean, and reads the forms that
// depend on them, such as indices and aggregates.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "clepsydra/expr/expr.hpp"
#include "clepsydra/expr/lexer.hpp"

namespace clepsydra {

// A number, a list, or a list of lists.
struct List {
  std::vector<Expr> values;        // rows end to end
  std::vector<std::size_t> shape;  // the length along each dimension; empty for a number
  Expr as_number;                  // what the same name means where a number is wanted, as a family means its sum

  void become_number() {
    if (as_number) *this = {.values = {as_number}};
  }
};

// A parser in the middle of its text.
class Parsing {
 public:
  virtual Lexer& words() = 0;
  virtual Expr expression() = 0;
  virtual List value_or_list() = 0;

  // A branch is unreached when a constant rules it out, as in `if(k < N, queue[k + 1], 0)` for the last k. An index
  // that is out of range is no fault there.
  virtual bool is_unreached() const = 0;
  virtual Expr unreached_expression() = 0;

 protected:
  ~Parsing() = default;
};

// What the names in an expression mean. A member refuses a word by throwing WordError.
class Vocabulary {
 public:
  // Empty when the model has no such name.
  virtual Expr name(const Word& word) = 0;
  virtual std::vector<std::string_view> known_names() const = 0;
  virtual Expr attribute(const Word& variable, const Word& attribute) = 0;
  virtual std::uint32_t new_sequence() = 0;

  // For a name that has just been taken, and that a bracket follows. It takes the rest of the form, or else nothing.
  virtual Expr form(const Word& /*name*/, Parsing& /*parsing*/) { return {}; }
  // Takes a whole argument that names a list, or else nothing.
  virtual std::optional<List> list(Parsing& /*parsing*/) { return std::nullopt; }
  // For a number that a name follows. Empty when that name is no unit of time.
  virtual Expr with_unit(double /*number*/, const Word& /*unit*/) { return {}; }
  // What a word means when neither the model nor the language has it as a name.
  virtual Expr label(const Word& /*word*/) { return {}; }

 protected:
  ~Vocabulary() = default;
};

// Both throw WordError. `read` must take all of the text.
Expr parse_expression(std::string_view text, Vocabulary& vocabulary);
void parse_with(std::string_view text, Vocabulary& vocabulary, const std::function<void(Parsing&)>& read);

}  // namespace clepsydra
