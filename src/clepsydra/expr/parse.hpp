#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "clepsydra/expr/expr.hpp"
#include "clepsydra/expr/lexer.hpp"

namespace clepsydra {

// What the names in an expression mean. A member refuses a word by throwing WordError.
class Vocabulary {
 public:
  // Empty when the model has no such name.
  virtual Expr name(const Word& word) = 0;
  virtual std::vector<std::string_view> known_names() const = 0;
  virtual Expr attribute(const Word& variable, const Word& attribute) = 0;
  // `fired`, `busy`, `dead`, `is` and `degree`, whose arguments are names.
  virtual Expr question(const Word& function, std::span<const Word> names) = 0;
  virtual std::uint32_t new_sequence() = 0;

 protected:
  ~Vocabulary() = default;
};

// Throws WordError.
Expr parse_expression(std::string_view text, Vocabulary& vocabulary);

}  // namespace clepsydra
