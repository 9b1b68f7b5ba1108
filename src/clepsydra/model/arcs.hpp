// The syntax of `arcs`, `test`, `inhibit` and `uses`.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "clepsydra/expr/lexer.hpp"

namespace clepsydra {

// `2 part`, `(n + 1) queue`, `j:queue` or `knows(a, b)`. It points into the text that was parsed.
struct Term {
  Word name;
  Word weight;    // a number or a bracketed expression; its text is empty when there is none
  Word variable;  // likewise
  std::array<Word, 2> ends;

  bool is_link() const { return ends[0].kind == Word::Kind::name; }
};

struct ArcTerms {
  std::vector<Term> left, right;
};

// Both throw WordError.
std::vector<Term> parse_terms(std::string_view text);
ArcTerms parse_arcs(std::string_view text);

}  // namespace clepsydra
