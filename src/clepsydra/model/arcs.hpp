// The syntax of `arcs`, `test`, `inhibit` and `uses`.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "clepsydra/expr/lexer.hpp"

namespace clepsydra {

// `2 part`, `(n + 1) queue`, `j:queue[k]`, `k:knows(a, b)` or `sum(w in worker, done[w])`. It points into the text that
// was parsed.
struct Term {
  Word name;
  Word weight;    // a number or a bracketed expression; its text is empty when there is none
  Word variable;  // likewise
  Word member;    // likewise: the name with its indices
  std::array<Word, 2> ends;
  bool is_alternative = false;  // `or` stands before it, and not `+`

  // A sum has an index, what that runs over, and terms.
  Word index, range;
  std::vector<Term> terms;

  bool is_link() const { return ends[0].kind == Word::Kind::name; }
  bool is_sum() const { return index.kind == Word::Kind::name; }
};

struct ArcTerms {
  std::vector<Term> left, right;
};

// Both throw WordError.
std::vector<Term> parse_terms(std::string_view text);
ArcTerms parse_arcs(std::string_view text);

}  // namespace clepsydra
