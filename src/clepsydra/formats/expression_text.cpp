#include "clepsydra/formats/expression_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "clepsydra/expr/lexer.hpp"

namespace clepsydra {
namespace {

// The parser's levels of precedence, loosest first.
enum Binding : int { disjunction, conjunction, negation, comparison, sum, product, sign, power, operand };

struct Infix {
  Op op;
  std::string_view symbol;
  Binding binding, left, right;
  std::string_view mirrored;
};

constexpr std::array<Infix, 12> infixes{{
    {Op::logical_or, "or", disjunction, disjunction, conjunction},
    {Op::logical_and, "and", conjunction, conjunction, negation},
    {Op::less, "<", comparison, sum, sum, ">"},
    {Op::less_equal, "<=", comparison, sum, sum, ">="},
    {Op::equal, "==", comparison, sum, sum},
    {Op::not_equal, "!=", comparison, sum, sum},
    {Op::add, "+", sum, sum, product},
    {Op::subtract, "-", sum, sum, product},
    {Op::multiply, "*", product, product, sign},
    {Op::divide, "/", product, product, sign},
    {Op::modulo, "%", product, product, sign},
    {Op::power, "^", power, operand, operand},
}};

std::string_view function_name(Op op) {
  switch (op) {
    case Op::abs: return "abs";
    case Op::floor: return "floor";
    case Op::ceil: return "ceil";
    case Op::round: return "round";
    case Op::sqrt: return "sqrt";
    case Op::exp: return "exp";
    case Op::log: return "log";
    case Op::log10: return "log10";
    case Op::sin: return "sin";
    case Op::cos: return "cos";
    case Op::tan: return "tan";
    case Op::asin: return "asin";
    case Op::acos: return "acos";
    case Op::atan: return "atan";
    case Op::factorial: return "factorial";
    case Op::lag: return "lag";
    case Op::tanh: return "tanh";
    case Op::min: return "min";
    case Op::max: return "max";
    case Op::choose: return "if";
    default: throw std::logic_error("this operation has no written form.");
  }
}

}  // namespace

Expr multiplied_out(const Expr& expr) {
  return rewrite(expr, [](const Expr& part) {
    constexpr double longest = 100;
    if (part->op != Op::falling || !part->args[1].is_constant() || part->args[1]->value > longest) return Expr();
    Expr product = 1.0;
    for (int taken = 0; taken < part->args[1]->value; ++taken)
      product = product * (part->args[0] - static_cast<double>(taken));
    return product;
  });
}

ExpressionText::ExpressionText(std::vector<std::string> slot_names)
    : names_(std::move(slot_names)),
      inf_is_taken_(std::ranges::count(names_, "inf") > 0),
      not_is_taken_(std::ranges::count(names_, "not") > 0) {}

Slot ExpressionText::add_slot(std::string name) {
  inf_is_taken_ = inf_is_taken_ || name == "inf";
  not_is_taken_ = not_is_taken_ || name == "not";
  names_.push_back(std::move(name));
  return static_cast<Slot>(names_.size() - 1);
}

Slot ExpressionText::add_phrase(std::string phrase) {
  const Slot slot = add_slot(std::move(phrase));
  phrases_.insert(slot);
  return slot;
}

std::string ExpressionText::operator()(const Expr& expr) const {
  std::string text;
  if (expr) print(expr, disjunction, text);
  return text;
}

Expr ExpressionText::respelled(const Expr& expr) const {
  if (expr->op == Op::logical_not && not_is_taken_) return unfolded(Op::equal, {expr->args[0], 0.0});
  if (!expr.is_constant()) return expr;
  if (std::isnan(expr->value)) return unfolded(Op::divide, {0.0, 0.0});
  if (expr->value < 0) return unfolded(Op::negate, {-expr->value});
  return expr.is(infinity) && inf_is_taken_ ? unfolded(Op::divide, {1.0, 0.0}) : expr;
}

void ExpressionText::print(const Expr& written, int least_binding, std::string& text) const {
  const Expr expr = respelled(written);
  const std::vector<Expr>& args = expr->args;
  const auto* infix = std::ranges::find(infixes, expr->op, &Infix::op);
  const Binding binding = infix != infixes.end()        ? infix->binding
                          : expr->op == Op::negate      ? sign
                          : expr->op == Op::logical_not ? negation
                                                        : operand;
  if (binding < least_binding) text += '(';
  if (infix != infixes.end()) {
    const bool mirror = !infix->mirrored.empty() && (args[0].is_constant() || args[1]->op == Op::time);
    print(args[mirror ? 1 : 0], infix->left, text);
    text += fmt::format(" {} ", mirror ? infix->mirrored : infix->symbol);
    print(args[mirror ? 0 : 1], infix->right, text);
  } else if (binding != operand) {
    text += binding == sign ? "-" : "not ";
    print(args[0], operand, text);
  } else if (expr->op == Op::slot && phrases_.contains(static_cast<Slot>(expr->index))) {
    text += name(expr->index);
  } else if (args.empty()) {
    text += expr->op == Op::time ? "t"
            : expr.is_constant() ? fmt::format("{}", expr->value)
                                 : spelled(name(expr->index));
  } else {
    text += function_name(expr->op);
    for (const Expr& arg : args) {
      text += &arg == args.data() ? "(" : ", ";
      print(arg, disjunction, text);
    }
    text += ')';
  }
  if (binding < least_binding) text += ')';
}

std::string terms_text(std::span<const WeightedName> terms) {
  std::string text;
  for (const auto& [weight, name, indices, ranges] : terms) {
    if (!text.empty()) text += " + ";
    if (!ranges.empty()) text += fmt::format("sum({}, ", ranges);
    if (weight.find_first_not_of("0123456789.") != std::string::npos) {
      text += fmt::format("({}) ", weight);
    } else if (!weight.empty() && weight != "1") {
      text += weight + ' ';
    }
    text += spelled(name);
    if (!indices.empty()) text += fmt::format("[{}]", indices);
    if (!ranges.empty()) text += ')';
  }
  return text;
}

std::string arcs_text(std::span<const WeightedName> inputs, std::span<const WeightedName> outputs) {
  if (inputs.empty() && outputs.empty()) return {};
  return terms_text(inputs) + (inputs.empty() ? "->" : " ->") + (outputs.empty() ? "" : " ") + terms_text(outputs);
}

}  // namespace clepsydra
