#include "clepsydra/model/arcs.hpp"

#include <utility>

#include "clepsydra/limits.hpp"

namespace clepsydra {
namespace {

// From `start` to the end of the brackets that open next. Their expressions are parsed later, when the transition's
// variables are known.
Word bracketed(Word start, Lexer& words, std::string_view text) {
  const std::string_view closer = words.take().is("(") ? ")" : "]";
  do argument_text(words, text);
  while (words.accept(","));
  start.text = text.substr(start.offset, words.peek().offset + 1 - start.offset);
  words.expect(closer);
  return start;
}

std::vector<Term> read_side(Lexer& words, std::string_view text, int depth);

// A sum with several indices is read as one inside another.
void read_sum(Term& sum, Lexer& words, std::string_view text, int depth) {
  if (depth > limits::expression_nesting) throw WordError(words.peek(), "these sums are nested too deep.");
  sum.index = words.take();
  words.take();
  sum.range = argument_text(words, text);
  words.expect(",");
  if (!begins_index(words)) {
    sum.terms = read_side(words, text, depth + 1);
    return;
  }
  read_sum(sum.terms.emplace_back(Term{.name = sum.name}), words, text, depth + 1);
}

Term read_term(Lexer& words, std::string_view text, int depth) {
  Term term;
  if (words.peek().kind == Word::Kind::number) {
    term.weight = words.take();
  } else if (words.peek().is("(")) {
    term.weight = bracketed(words.peek(), words, text);
  }
  if (!term.weight.text.empty()) words.accept("*");
  term.name = words.expect_name("a place");
  if (words.accept(":")) {
    term.variable = term.name;
    term.name = words.expect_name("a place");
  }
  if (words.peek().is("[")) {
    term.member = bracketed(term.name, words, text);
  } else if (words.accept("(")) {
    if (term.name.is("sum") && begins_index(words)) {
      read_sum(term, words, text, depth);
    } else {
      term.ends[0] = words.expect_name("a variable");
      words.expect(",");
      term.ends[1] = words.expect_name("a variable");
    }
    words.expect(")");
  }
  if (term.is_sum() && !(term.weight.text.empty() && term.variable.text.empty()))
    throw WordError(term.name, "a weight or a variable goes inside the sum, as in sum(w in worker, 2 done[w]).");
  if (!term.weight.text.empty() && (term.is_link() || !term.variable.text.empty())) {
    throw WordError(term.weight, "a variable or a link stands for one thing, and takes no weight.");
  }
  if (words.peek().kind == Word::Kind::name && !words.peek().is("or")) {
    throw WordError(words.peek(),
                    "expected \"+\" between two names. A name with spaces goes in backticks, and a weight that is not "
                    "a number goes in brackets.");
  }
  return term;
}

std::vector<Term> read_side(Lexer& words, std::string_view text, int depth) {
  std::vector<Term> terms;
  if (words.peek().kind == Word::Kind::end || words.peek().is("->")) return terms;
  bool is_alternative = false;
  do {
    terms.push_back(read_term(words, text, depth));
    terms.back().is_alternative = is_alternative;
    const bool is_sum = terms.back().is_sum();
    const bool follows_or = std::exchange(is_alternative, words.peek().is("or"));
    if (is_sum && (follows_or || is_alternative)) throw WordError(terms.back().name, "a sum cannot be an alternative.");
  } while (words.accept("+") || words.accept("or"));
  return terms;
}

void expect_end(const Lexer& words) {
  if (words.peek().kind != Word::Kind::end) words.unexpected("\"+\"");
}

}  // namespace

std::vector<Term> parse_terms(std::string_view text) {
  Lexer words(text);
  std::vector<Term> terms = read_side(words, text, 0);
  expect_end(words);
  return terms;
}

ArcTerms parse_arcs(std::string_view text) {
  Lexer words(text);
  ArcTerms arcs;
  if (words.peek().kind == Word::Kind::end) return arcs;
  arcs.left = read_side(words, text, 0);
  words.expect("->");
  arcs.right = read_side(words, text, 0);
  expect_end(words);
  return arcs;
}

}  // namespace clepsydra
