#include "clepsydra/formats/nets/foreign_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace {

struct Spelling {
  std::string_view word;
  Op op;
  std::size_t level;  // of an operator, its precedence; of a function, its number of arguments
  bool swapped = false;
};

constexpr std::size_t comparison_level = 2, tightest_level = 4;
constexpr std::array<Spelling, 12> operators{{{"||", Op::logical_or, 0},
                                              {"&&", Op::logical_and, 1},
                                              {"<", Op::less, 2},
                                              {"<=", Op::less_equal, 2},
                                              {">", Op::less, 2, true},
                                              {">=", Op::less_equal, 2, true},
                                              {"==", Op::equal, 2},
                                              {"!=", Op::not_equal, 2},
                                              {"+", Op::add, 3},
                                              {"-", Op::subtract, 3},
                                              {"*", Op::multiply, 4},
                                              {"/", Op::divide, 4}}};

constexpr std::array<Spelling, 18> functions{{{"Min", Op::min, 2},
                                              {"Max", Op::max, 2},
                                              {"Mod", Op::modulo, 2},
                                              {"Pow", Op::power, 2},
                                              {"Fract", Op::divide, 2},
                                              {"If", Op::choose, 3},
                                              {"Abs", Op::abs, 1},
                                              {"Sin", Op::sin, 1},
                                              {"Cos", Op::cos, 1},
                                              {"Tan", Op::tan, 1},
                                              {"Exp", Op::exp, 1},
                                              {"Log", Op::log, 1},
                                              {"Sqrt", Op::sqrt, 1},
                                              {"Round", Op::round, 1},
                                              {"Ceil", Op::ceil, 1},
                                              {"Floor", Op::floor, 1},
                                              {"ceil", Op::ceil, 1},
                                              {"floor", Op::floor, 1}}};

Expr capacity_of(const Place& place) { return place.capacity ? number_in_text(place.capacity.text) : 0.0; }

// Whether `<->` comes next, which is two of our words.
bool is_equivalence(Lexer words) { return words.accept("<") && words.peek().is("->"); }

}  // namespace

Expr ForeignFormulas::Parser::read() {
  Expr whole = formula();
  expect_end();
  return whole;
}

void ForeignFormulas::Parser::expect_end() const {
  if (words_.peek().kind != Word::Kind::end) words_.unexpected("an operator");
}

Expr ForeignFormulas::Parser::formula() {
  const auto implication = [&] {
    Expr left = level(0);
    while (words_.accept("->")) {
      left = unfolded(Op::logical_or, {unfolded(Op::logical_not, {left}), level(0)});
      require_shallow(static_cast<int>(left->depth), limits::expression_depth);
    }
    return left;
  };
  Expr left = implication();
  while (is_equivalence(words_)) {
    words_.take();
    words_.take();
    left = unfolded(Op::equal, {left, implication()});
    require_shallow(static_cast<int>(left->depth), limits::expression_depth);
  }
  return left;
}

Expr ForeignFormulas::Parser::arithmetic() { return level(comparison_level + 1); }

void ForeignFormulas::Parser::require_shallow(int depth, int limit) const {
  if (depth > limit) throw WordError(words_.peek(), fmt::format("it is nested deeper than the limit of {}.", limit));
}

Expr ForeignFormulas::Parser::level(std::size_t binding) {
  if (binding > tightest_level) return operand();
  const int reals_before = reals_;
  Expr left = level(binding + 1);
  const auto is_next = [&](const Spelling& entry) {
    return entry.level == binding && words_.peek().is(entry.word) && !is_equivalence(words_);
  };
  for (const Spelling* found = nullptr; (found = std::ranges::find_if(operators, is_next)) != operators.end();) {
    words_.take();
    const Expr right = level(binding + 1);
    left = unfolded(found->op, {found->swapped ? right : left, found->swapped ? left : right});
    if (found->op == Op::divide && whole_ && reals_ == reals_before) left = unfolded(Op::floor, {left});
    require_shallow(static_cast<int>(left->depth), limits::expression_depth);
  }
  return left;
}

Expr ForeignFormulas::Parser::operand() {
  require_shallow(++nesting_, limits::expression_nesting);
  Expr result = bare_operand();
  --nesting_;
  return result;
}

Expr ForeignFormulas::Parser::bare_operand() {
  if (Expr own = own_operand()) return own;
  if (words_.peek().kind == Word::Kind::number) {
    reals_ += words_.peek().text.find_first_of(".eE") == std::string_view::npos ? 0 : 1;
    return words_.take().number;
  }
  if (words_.accept("-")) return unfolded(Op::negate, {operand()});
  if (words_.accept("!")) return unfolded(Op::logical_not, {level(comparison_level)});
  if (words_.accept("(")) return followed_by(")");
  if (words_.accept("#")) return named(place().name.text);
  const Word word = words_.expect_name("a number or a name");
  if (const auto known = formulas_.constants_.find(std::string(word.text)); known != formulas_.constants_.end()) {
    reals_ += known->second.is_whole ? 0 : 1;
    return named(known->second.name);
  }
  if (word.is("True") || word.is("False")) return word.is("True") ? 1.0 : 0.0;
  if (word.is("Infinite")) return infinity;
  if (word.is("ever")) return followed_by(";");
  if (word.is("when")) return unfolded(Op::choose, {followed_by(":"), followed_by(";"), operand()});
  if (word.is("cap")) return capacity_of(place());
  if (words_.peek().is("[") || words_.peek().is("(")) return call(word);
  std::vector<std::string_view> known;
  known.reserve(formulas_.constants_.size());
  for (const auto& constant : formulas_.constants_) known.emplace_back(constant.first);
  throw WordError(word, fmt::format("there is no constant \"{}\".{}", word.text, did_you_mean(word.text, known)));
}

Expr ForeignFormulas::Parser::followed_by(std::string_view closer) {
  Expr inside = formula();
  words_.expect(closer);
  return inside;
}

std::vector<Expr> ForeignFormulas::Parser::list_until(std::string_view closer) {
  std::vector<Expr> args;
  do args.push_back(formula());
  while (words_.accept(","));
  words_.expect(closer);
  return args;
}

Expr ForeignFormulas::Parser::call(const Word& name) {
  const auto* function = std::ranges::find(functions, name.text, &Spelling::word);
  if (function == functions.end()) throw WordError(name, fmt::format("the function {} is not supported.", name.text));
  const bool was_whole = std::exchange(whole_, whole_ && !is_stepwise(function->op));
  const int reals_before = reals_;
  std::vector<Expr> args = list_until(words_.take().is("[") ? "]" : ")");
  if (args.size() != function->level)
    throw WordError(name, fmt::format("{} does not take {} arguments.", name.text, args.size()));
  whole_ = was_whole;
  if (is_stepwise(function->op)) reals_ = reals_before;
  const Expr result = unfolded(function->op, std::move(args));
  return function->op == Op::divide && whole_ && reals_ == reals_before ? unfolded(Op::floor, {result}) : result;
}

// `P`, `(P)` or `(P, colour)`.
const Place& ForeignFormulas::Parser::place() {
  const bool bracketed = words_.accept("(");
  const Word id = words_.expect_name("a place");
  if (bracketed && words_.accept(",")) words_.expect_name("a colour");
  if (bracketed) words_.expect(")");
  const Place* found = formulas_.net_.find_place(std::string(id.text));
  if (found == nullptr) throw WordError(id, fmt::format("there is no place \"{}\".", id.text));
  return *found;
}

const std::string& ForeignFormulas::declare_constant(const std::string& id, bool is_whole, Position position) {
  if (id.empty()) net_.refuse(position, "this constant has no name.");
  const auto [constant, is_new] = constants_.emplace(id, Constant{net_.claim_name(id == "t" ? "t_" : id), is_whole});
  if (!is_new) net_.refuse(position, fmt::format("there are two constants called \"{}\".", id));
  if (constant->second.name != id)
    net_.warn(fmt::format("The name \"{}\" is taken, so that constant is called {}.", id, constant->second.name));
  return constant->second.name;
}

Formula ForeignFormulas::read(const std::string& text, Position position, Wanted wanted) const try {
  if (text.find_first_not_of(' ') == std::string::npos) return {"", position};
  ExpressionText names(std::vector<std::string>{});
  const Expr formula = Parser(*this, names, text, wanted).read();
  return {names(formula), position};
} catch (const WordError& error) {
  refuse(text, position, error);
}

void ForeignFormulas::refuse(const std::string& text, Position position, const WordError& error) const {
  net_.refuse(position, fmt::format("cannot read \"{:.80}\": {}", printable(text), error.what()));
}

}  // namespace clepsydra
