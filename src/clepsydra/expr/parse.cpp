#include "clepsydra/expr/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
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
class Parser final : public Parsing {
 public:
  Parser(std::string_view text, Vocabulary& vocabulary) : words_(text), vocabulary_(vocabulary) {}

  Lexer& words() override { return words_; }
  Expr expression() override { return disjunction(); }
  bool is_unreached() const override { return unreached_branches_ > 0; }
  Expr unreached_expression() override {
    return branch(true, [&] { return disjunction(); });
  }

  List value_or_list() override {
    if (std::optional<List> named = vocabulary_.list(*this)) return std::move(*named);
    if (!words_.peek().is("[")) return {.values = {disjunction()}};
    const Nesting nesting(words_.take());
    List whole{.shape = {0}};
    read_list("]", [&] {
      const Word start = words_.peek();
      List row = value_or_list();
      row.become_number();
      if (whole.shape[0] == 0) whole.shape.insert(whole.shape.end(), row.shape.begin(), row.shape.end());
      if (!std::ranges::equal(row.shape, std::span(whole.shape).subspan(1)))
        throw WordError(start, "the rows of this list differ in shape.");
      whole.values.insert(whole.values.end(), row.values.begin(), row.values.end());
      ++whole.shape[0];
    });
    return whole;
  }

  void expect_end() const {
    if (words_.peek().kind != Word::Kind::end) words_.unexpected("an operator");
  }

 private:
  template <class Read>
  auto branch(bool is_ruled_out, Read read) -> decltype(read()) {
    unreached_branches_ += is_ruled_out ? 1 : 0;
    auto result = read();
    unreached_branches_ -= is_ruled_out ? 1 : 0;
    return result;
  }

  static bool is_true(const Expr& condition) { return condition.is_constant() && std::abs(condition->value) > 0; }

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
    while (words_.accept("or")) {
      const Expr right = branch(is_true(left), [&] { return conjunction(); });
      left = within_limits(make(Op::logical_or, {left, right}));
    }
    return within_limits(left);
  }

  Expr conjunction() {
    Expr left = negation();
    while (words_.accept("and")) {
      const Expr right = branch(left.is(0), [&] { return negation(); });
      left = within_limits(make(Op::logical_and, {left, right}));
    }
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
    // `(k < N) * queue[k + 1]` is a common way to write an `if`.
    const bool opens_with_bracket = words_.peek().is("(");
    Expr left = signed_term();
    const bool is_failed_test = opens_with_bracket && left.is(0);
    while (words_.peek().is("*") || words_.peek().is("/") || words_.peek().is("%")) {
      const Word symbol = words_.take();
      const Op op = symbol.is("*") ? Op::multiply : symbol.is("/") ? Op::divide : Op::modulo;
      const Expr right = branch(op == Op::multiply && is_failed_test, [&] { return signed_term(); });
      left = within_limits(make(op, {left, right}));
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
    if (words_.peek().kind == Word::Kind::number) {
      const double number = words_.take().number;
      Expr length = words_.peek().kind == Word::Kind::name ? vocabulary_.with_unit(number, words_.peek()) : Expr();
      if (!length) return number;
      words_.take();
      return length;
    }
    if (words_.accept("(")) {
      Expr inside = disjunction();
      words_.expect(")");
      return inside;
    }
    const Word word = words_.expect_name("a number or a name");
    if (words_.accept(".")) return vocabulary_.attribute(word, words_.expect_name("an attribute"));
    if (words_.peek().is("(") || words_.peek().is("[")) {
      if (Expr known = vocabulary_.form(word, *this)) return within_limits(known);
    }
    if (!words_.accept("(")) return name(word);
    return make_call(word, arguments_of(word), vocabulary_);
  }

  std::vector<CallArgument> arguments_of(const Word& function) {
    std::vector<CallArgument> arguments;
    read_list(")", [&] {
      const bool is_branch = function.is("if") && !arguments.empty() && arguments[0].list.shape.empty();
      const Expr condition = is_branch ? arguments[0].list.values[0] : Expr();
      const bool is_ruled_out = arguments.size() == 1 ? condition.is(0) : is_true(condition);
      arguments.push_back(branch(is_ruled_out, [&] { return argument(); }));
    });
    return arguments;
  }

  Expr name(const Word& word) {
    if (Expr known = vocabulary_.name(word)) return known;
    if (word.text == "t") return time_value();
    for (const auto& [spelling, value] : constants) {
      if (word.text == spelling) return value;
    }
    if (Expr label = vocabulary_.label(word)) return label;
    std::vector<std::string_view> known = vocabulary_.known_names();
    for (const auto& constant : constants) known.push_back(constant.first);
    throw WordError(word, fmt::format("there is no name \"{}\".{}", word.text, did_you_mean(word.text, known)));
  }

  template <class Read>
  void read_list(std::string_view closer, Read read_item) {
    while (!words_.accept(closer)) {
      read_item();
      if (!words_.accept(",") && !words_.peek().is(closer)) words_.unexpected(fmt::format("\",\" or \"{}\"", closer));
    }
  }

  CallArgument argument() {
    CallArgument result;
    if (Lexer ahead = words_; ahead.take().kind == Word::Kind::name && ahead.peek().is("=")) {
      result.name = words_.take();
      words_.take();
    }
    result.start = words_.peek();
    result.list = value_or_list();
    return result;
  }

  Lexer words_;
  Vocabulary& vocabulary_;
  int unreached_branches_ = 0;  // that enclose the present word
};

}  // namespace

Expr parse_expression(std::string_view text, Vocabulary& vocabulary) {
  Parser parser(text, vocabulary);
  Expr result = parser.expression();
  parser.expect_end();
  return result;
}

void parse_with(std::string_view text, Vocabulary& vocabulary, const std::function<void(Parsing&)>& read) {
  Parser parser(text, vocabulary);
  read(parser);
  parser.expect_end();
}

}  // namespace clepsydra
