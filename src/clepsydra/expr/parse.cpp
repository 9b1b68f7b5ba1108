#include "clepsydra/expr/parse.hpp"

#include <fmt/core.h>

#include <array>
#include <numbers>
#include <utility>

#include "clepsydra/expr/call.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

struct Comparison {
  std::string_view symbol;
  Op op;
  bool swapped = false;
};

constexpr std::array<Comparison, 6> comparisons{{{"<", Op::less},
                                                 {"<=", Op::less_equal},
                                                 {">", Op::less, true},
                                                 {">=", Op::less_equal, true},
                                                 {"==", Op::equal},
                                                 {"!=", Op::not_equal}}};

constexpr std::array<std::pair<std::string_view, double>, 4> constants{
    {{"inf", infinity}, {"pi", std::numbers::pi}, {"true", 1}, {"false", 0}}};

// Guards the stack. The count is per thread, since resolving a name can start another parser.
class Nesting {
 public:
  explicit Nesting(const Word& at) {
    if (depth >= limits::expression_nesting) {
      throw WordError(
          at, fmt::format("this expression is nested deeper than the limit of {}.", limits::expression_nesting));
    }
    ++depth;
  }
  Nesting(const Nesting&) = delete;
  Nesting& operator=(const Nesting&) = delete;
  ~Nesting() { --depth; }

 private:
  static inline thread_local int depth = 0;
};

// One method for each level of precedence, loosest first.
class Parser {
 public:
  Parser(std::string_view text, Vocabulary& vocabulary) : words_(text), vocabulary_(vocabulary) {}

  Expr whole() {
    Expr result = disjunction();
    if (words_.peek().kind != Word::Kind::end) words_.unexpected("an operator");
    return result;
  }

 private:
  Expr within_limits(Expr expr) const {
    if (expr->depth > limits::expression_depth || expr->size > limits::expression_size) {
      throw WordError(
          words_.peek(),
          fmt::format("this expression, written out in full, passes the limit of {} operations or {} levels.",
                      limits::expression_size, limits::expression_depth));
    }
    return expr;
  }

  Expr disjunction() {
    Expr left = conjunction();
    while (words_.accept("or")) left = within_limits(make(Op::logical_or, {left, conjunction()}));
    return within_limits(left);
  }

  Expr conjunction() {
    Expr left = negation();
    while (words_.accept("and")) left = within_limits(make(Op::logical_and, {left, negation()}));
    return left;
  }

  Expr negation() {
    if (!words_.peek().is("not") || vocabulary_.name(words_.peek())) return comparison();
    const Nesting nesting(words_.take());
    return make(Op::logical_not, {negation()});
  }

  const Comparison* next_comparison() const {
    for (const Comparison& comparison : comparisons) {
      if (words_.peek().is(comparison.symbol)) return &comparison;
    }
    return nullptr;
  }

  Expr comparison() {
    Expr left = sum();
    const Comparison* found = next_comparison();
    if (found == nullptr) return left;
    words_.take();
    Expr right = sum();
    if (next_comparison() != nullptr)
      throw WordError(words_.peek(), "comparisons do not chain. Write \"a < b and b < c\".");
    if (found->swapped) std::swap(left, right);
    return make(found->op, {left, right});
  }

  Expr sum() {
    // A sum over thousands of places is cut into short chains, to keep its tree shallow.
    constexpr int longest_chain = 64;
    std::vector<Expr> chains;
    Expr left = product();
    for (int terms = 1; words_.peek().is("+") || words_.peek().is("-"); ++terms) {
      if (terms % longest_chain == 0) chains.push_back(std::exchange(left, Expr(0.0)));
      const Op op = words_.take().is("+") ? Op::add : Op::subtract;
      left = make(op, {left, product()});
    }
    return chains.empty() ? left : sum_of(chains) + left;
  }

  Expr product() {
    Expr left = signed_term();
    while (words_.peek().is("*") || words_.peek().is("/") || words_.peek().is("%")) {
      const Word symbol = words_.take();
      const Op op = symbol.is("*") ? Op::multiply : symbol.is("/") ? Op::divide : Op::modulo;
      left = within_limits(make(op, {left, signed_term()}));
    }
    return left;
  }

  Expr signed_term() {
    const Nesting nesting(words_.peek());
    if (words_.accept("-")) return -signed_term();
    if (words_.accept("+")) return signed_term();
    Expr base = operand();
    if (!words_.accept("^")) return base;
    const Expr exponent = signed_term();
    return make(Op::power, {base, exponent});
  }

  Expr operand() {
    if (words_.peek().kind == Word::Kind::number) return words_.take().number;
    if (words_.accept("(")) {
      Expr inside = disjunction();
      words_.expect(")");
      return inside;
    }
    const Word word = words_.expect_name("a number or a name");
    if (words_.accept(".")) return vocabulary_.attribute(word, words_.expect_name("an attribute"));
    if (!words_.accept("(")) return name(word);
    const bool takes_names =
        word.is("fired") || word.is("busy") || word.is("dead") || word.is("is") || word.is("degree");
    if (takes_names) return vocabulary_.question(word, list_until(")", [&] { return words_.expect_name("a name"); }));
    return make_call(word, list_until(")", [&] { return argument(); }), vocabulary_);
  }

  Expr name(const Word& word) {
    if (Expr known = vocabulary_.name(word)) return known;
    if (word.text == "t") return time_value();
    std::vector<std::string_view> known = vocabulary_.known_names();
    for (const auto& [spelling, value] : constants) {
      if (word.text == spelling) return value;
      known.push_back(spelling);
    }
    throw WordError(word, fmt::format("there is no name \"{}\".{}", word.text, did_you_mean(word.text, known)));
  }

  template <class Read>
  auto list_until(std::string_view closer, Read read) -> std::vector<decltype(read())> {
    std::vector<decltype(read())> items;
    while (!words_.accept(closer)) {
      items.push_back(read());
      if (!words_.accept(",") && !words_.peek().is(closer)) words_.unexpected(fmt::format("\",\" or \"{}\"", closer));
    }
    return items;
  }

  CallArgument argument() {
    Word label;
    if (Lexer ahead = words_; ahead.take().kind == Word::Kind::name && ahead.peek().is("=")) {
      label = words_.take();
      words_.take();
    }
    CallArgument result = value_or_list();
    result.name = label;
    return result;
  }

  CallArgument value_or_list() {
    CallArgument result{.start = words_.peek()};
    if (!words_.accept("[")) {
      result.values = {disjunction()};
      return result;
    }
    const Nesting nesting(result.start);
    const std::vector<CallArgument> rows = list_until("]", [&] { return value_or_list(); });
    result.length = rows.size();
    result.dimensions = rows.empty() ? 1 : rows[0].dimensions + 1;
    for (const CallArgument& row : rows) {
      if (row.dimensions != rows[0].dimensions || row.length != rows[0].length)
        throw WordError(row.start, "the rows of this list differ in shape.");
      result.values.insert(result.values.end(), row.values.begin(), row.values.end());
    }
    return result;
  }

  Lexer words_;
  Vocabulary& vocabulary_;
};

}  // namespace

Expr parse_expression(std::string_view text, Vocabulary& vocabulary) { return Parser(text, vocabulary).whole(); }

}  // namespace clepsydra
