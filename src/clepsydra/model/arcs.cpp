#include "clepsydra/model/arcs.hpp"

namespace clepsydra {
namespace {

// The expression is parsed later, when the transition's variables are known.
Word bracketed(Lexer& words, std::string_view text) {
  Word whole = words.take();
  for (int depth = 1; depth > 0;) {
    if (words.peek().kind == Word::Kind::end) words.unexpected("\")\"");
    const Word word = words.take();
    depth += word.is("(") ? 1 : word.is(")") ? -1 : 0;
    whole.text = text.substr(whole.offset, word.offset + 1 - whole.offset);
  }
  return whole;
}

Term read_term(Lexer& words, std::string_view text) {
  Term term;
  if (words.peek().kind == Word::Kind::number) {
    term.weight = words.take();
  } else if (words.peek().is("(")) {
    term.weight = bracketed(words, text);
  }
  if (!term.weight.text.empty()) words.accept("*");
  term.name = words.expect_name("a place");
  if (words.accept(":")) {
    term.variable = term.name;
    term.name = words.expect_name("a place");
  } else if (words.accept("(")) {
    term.ends[0] = words.expect_name("a variable");
    words.expect(",");
    term.ends[1] = words.expect_name("a variable");
    words.expect(")");
  }
  if (!term.weight.text.empty() && (term.is_link() || !term.variable.text.empty())) {
    throw WordError(term.weight, "a variable or a link stands for one thing, and takes no weight.");
  }
  if (words.peek().kind == Word::Kind::name) {
    throw WordError(words.peek(),
                    "expected \"+\" between two names. A name with spaces goes in backticks, and a weight that is not "
                    "a number goes in brackets.");
  }
  return term;
}

std::vector<Term> read_side(Lexer& words, std::string_view text) {
  std::vector<Term> terms;
  if (words.peek().kind == Word::Kind::end || words.peek().is("->")) return terms;
  do terms.push_back(read_term(words, text));
  while (words.accept("+"));
  return terms;
}

void expect_end(const Lexer& words) {
  if (words.peek().kind != Word::Kind::end) words.unexpected("\"+\"");
}

}  // namespace

std::vector<Term> parse_terms(std::string_view text) {
  Lexer words(text);
  std::vector<Term> terms = read_side(words, text);
  expect_end(words);
  return terms;
}

ArcTerms parse_arcs(std::string_view text) {
  Lexer words(text);
  ArcTerms arcs;
  if (words.peek().kind == Word::Kind::end) return arcs;
  arcs.left = read_side(words, text);
  words.expect("->");
  arcs.right = read_side(words, text);
  expect_end(words);
  return arcs;
}

}  // namespace clepsydra
