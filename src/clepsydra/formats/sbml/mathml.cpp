#include "clepsydra/formats/sbml/mathml.hpp"

#include <fmt/format.h>
#include <sbml/math/ASTNode.h>

#include <algorithm>
#include <numbers>

#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/text/from_chars.hpp"

namespace clepsydra::sbml {
namespace {

constexpr double avogadro = 6.02214179e23;  // as SBML Level 3 fixes it

Expr of(Op op, const Expr& x) { return unfolded(op, {x}); }
Expr of(Op op, const Expr& a, const Expr& b) { return unfolded(op, {a, b}); }

// Left to right, as written. A long list is halved, to keep the tree shallow.
Expr chain(Op op, std::span<const Expr> args, double when_empty) {
  constexpr std::size_t longest = 64;
  const std::size_t half = args.size() / 2;
  if (args.size() > longest) return of(op, chain(op, args.first(half), 0), chain(op, args.subspan(half), 0));
  Expr result = args.empty() ? Expr(when_empty) : args[0];
  for (std::size_t i = 1; i < args.size(); ++i) result = of(op, result, args[i]);
  return result;
}

Expr each_pair(Op op, std::span<const Expr> args, bool swapped = false) {
  // In SBML a comparison with NaN is false, where ours would be NaN.
  if (std::ranges::any_of(args, [](const Expr& arg) { return arg.is_constant() && std::isnan(arg->value); }))
    return 0.0;
  std::vector<Expr> comparisons;
  for (std::size_t i = 1; i < args.size(); ++i)
    comparisons.push_back(swapped ? of(op, args[i], args[i - 1]) : of(op, args[i - 1], args[i]));
  return chain(Op::logical_and, comparisons, 1);
}

Expr odd_number_of(std::span<const Expr> conditions) {
  std::vector<Expr> ones;
  for (const Expr& condition : conditions) ones.push_back(of(Op::not_equal, condition, 0.0));
  return of(Op::equal, of(Op::modulo, chain(Op::add, ones, 0), 2.0), 1.0);
}

// Value, condition, value, condition, and perhaps a last value. With none the result is undefined.
Expr piecewise(std::span<const Expr> args) {
  Expr result = args.size() % 2 == 1 ? args.back() : Expr(not_a_number);
  for (std::size_t piece = args.size() / 2; piece-- > 0 && result->depth <= limits::expression_depth;)
    result = unfolded(Op::choose, {args[2 * piece + 1], args[2 * piece], result});
  return result;
}

Expr of_any_number(ASTNodeType_t type, std::span<const Expr> args) {
  switch (type) {
    case AST_PLUS: return chain(Op::add, args, 0);
    case AST_TIMES: return chain(Op::multiply, args, 1);
    case AST_LOGICAL_AND: return chain(Op::logical_and, args, 1);
    case AST_LOGICAL_OR: return chain(Op::logical_or, args, 0);
    case AST_LOGICAL_XOR: return odd_number_of(args);
    case AST_FUNCTION_MIN: return chain(Op::min, args, infinity);
    case AST_FUNCTION_MAX: return chain(Op::max, args, -infinity);
    case AST_RELATIONAL_EQ: return each_pair(Op::equal, args);
    case AST_RELATIONAL_LT: return each_pair(Op::less, args);
    case AST_RELATIONAL_LEQ: return each_pair(Op::less_equal, args);
    case AST_RELATIONAL_GT: return each_pair(Op::less, args, true);
    case AST_RELATIONAL_GEQ: return each_pair(Op::less_equal, args, true);
    case AST_FUNCTION_PIECEWISE: return piecewise(args);
    default: return {};
  }
}

Expr of_none(const ASTNode& node) {
  switch (node.getType()) {
    case AST_INTEGER: return static_cast<double>(node.getInteger());
    case AST_REAL: return node.getReal();
    // libSBML multiplies by a power of ten, which rounds twice.
    case AST_REAL_E: {
      const std::string text = fmt::format("{}e{}", node.getMantissa(), node.getExponent());
      double value = 0;
      const bool read = from_chars(text.data(), text.data() + text.size(), value).ec == std::errc();
      return read && std::ranges::count(text, 'e') == 1 ? value : node.getReal();
    }
    case AST_RATIONAL:
      return of(Op::divide, static_cast<double>(node.getNumerator()), static_cast<double>(node.getDenominator()));
    case AST_NAME_TIME: return time_value();
    case AST_NAME_AVOGADRO: return avogadro;
    case AST_CONSTANT_E: return of(Op::exp, 1.0);
    case AST_CONSTANT_PI: return std::numbers::pi;
    case AST_CONSTANT_TRUE: return 1.0;
    case AST_CONSTANT_FALSE: return 0.0;
    default: return {};
  }
}

Expr of_one(ASTNodeType_t type, const Expr& x) {
  const auto over = [](const Expr& below) { return of(Op::divide, 1.0, below); };
  const auto square = [&] { return of(Op::power, x, 2.0); };
  switch (type) {
    case AST_MINUS: return of(Op::negate, x);
    case AST_LOGICAL_NOT: return of(Op::logical_not, x);
    case AST_FUNCTION_ABS: return of(Op::abs, x);
    case AST_FUNCTION_FLOOR: return of(Op::floor, x);
    case AST_FUNCTION_CEILING: return of(Op::ceil, x);
    case AST_FUNCTION_ROOT: return of(Op::sqrt, x);
    case AST_FUNCTION_EXP: return of(Op::exp, x);
    case AST_FUNCTION_LN: return of(Op::log, x);
    case AST_FUNCTION_LOG: return of(Op::log10, x);
    case AST_FUNCTION_SIN: return of(Op::sin, x);
    case AST_FUNCTION_COS: return of(Op::cos, x);
    case AST_FUNCTION_TAN: return of(Op::tan, x);
    case AST_FUNCTION_TANH: return of(Op::tanh, x);
    case AST_FUNCTION_ARCSIN: return of(Op::asin, x);
    case AST_FUNCTION_ARCCOS: return of(Op::acos, x);
    case AST_FUNCTION_ARCTAN: return of(Op::atan, x);
    case AST_FUNCTION_ARCCSC: return of(Op::asin, over(x));
    case AST_FUNCTION_ARCSEC: return of(Op::acos, over(x));
    case AST_FUNCTION_ARCCOT: return of(Op::atan, over(x));
    case AST_FUNCTION_FACTORIAL: return of(Op::factorial, of(Op::floor, x));
    case AST_FUNCTION_CSC: return over(of(Op::sin, x));
    case AST_FUNCTION_SEC: return over(of(Op::cos, x));
    case AST_FUNCTION_COT: return over(of(Op::tan, x));
    case AST_FUNCTION_COTH: return over(of(Op::tanh, x));
    case AST_FUNCTION_COSH: return (of(Op::exp, x) + of(Op::exp, -x)) / 2.0;
    case AST_FUNCTION_SINH: return of(Op::tanh, x) * of_one(AST_FUNCTION_COSH, x);  // keeps its digits near 0
    case AST_FUNCTION_SECH: return over(of_one(AST_FUNCTION_COSH, x));
    case AST_FUNCTION_CSCH: return over(of_one(AST_FUNCTION_SINH, x));
    case AST_FUNCTION_ARCSINH: return of(Op::log, x + of(Op::sqrt, square() + 1.0));
    case AST_FUNCTION_ARCCOSH: return of(Op::log, x + of(Op::sqrt, square() - 1.0));
    case AST_FUNCTION_ARCTANH: return of(Op::log, (1.0 + x) / (1.0 - x)) / 2.0;
    case AST_FUNCTION_ARCCSCH: return of_one(AST_FUNCTION_ARCSINH, over(x));
    case AST_FUNCTION_ARCSECH: return of_one(AST_FUNCTION_ARCCOSH, over(x));
    case AST_FUNCTION_ARCCOTH: return of_one(AST_FUNCTION_ARCTANH, over(x));
    default: return {};
  }
}

Expr towards_zero(const Expr& x) {
  return unfolded(Op::choose, {of(Op::less, x, 0.0), of(Op::ceil, x), of(Op::floor, x)});
}

Expr of_two(ASTNodeType_t type, const Expr& a, const Expr& b) {
  switch (type) {
    case AST_MINUS: return of(Op::subtract, a, b);
    case AST_DIVIDE: return of(Op::divide, a, b);
    case AST_POWER:
    case AST_FUNCTION_POWER: return of(Op::power, a, b);
    case AST_FUNCTION_ROOT: return a.is(2) ? of(Op::sqrt, b) : of(Op::power, b, of(Op::divide, 1.0, a));
    case AST_FUNCTION_LOG: return a.is(10) ? of(Op::log10, b) : of(Op::divide, of(Op::log, b), of(Op::log, a));
    case AST_FUNCTION_QUOTIENT: return towards_zero(a / b);
    case AST_FUNCTION_REM: return a - b * towards_zero(a / b);
    case AST_FUNCTION_DELAY: return a.is_constant() ? a : of(Op::lag, a, b);
    case AST_RELATIONAL_NEQ: return of(Op::not_equal, a, b);
    case AST_LOGICAL_IMPLIES: return of(Op::logical_or, of(Op::logical_not, a), b);
    default: return {};
  }
}

// libSBML nests a long sum or product to the left, one level for each term.
std::vector<const ASTNode*> arguments_of(const ASTNode& node) {
  std::vector<const ASTNode*> found;
  const bool chains = node.getType() == AST_PLUS || node.getType() == AST_TIMES;
  const ASTNode* link = &node;
  for (; chains && link->getNumChildren() == 2 && link->getChild(0)->getType() == node.getType();
       link = link->getChild(0))
    found.push_back(link->getChild(1));
  for (unsigned i = link->getNumChildren(); i-- > 0;) found.push_back(link->getChild(i));
  std::ranges::reverse(found);
  return found;
}

std::string name_of(const ASTNode& node) {
  if (node.getType() == AST_FUNCTION_DELAY) return "delay";
  if (node.getType() == AST_FUNCTION_RATE_OF) return "rateOf";
  const char* name = node.isOperator() ? node.getOperatorName() : node.getName();
  return name == nullptr ? "" : name;
}

}  // namespace

Expr MathReader::read(const ASTNode* math, const Element& owner, const Lookup& lookup) {
  owner_ = &owner;
  return math == nullptr ? Expr() : translate(*math, lookup, 0);
}

Expr MathReader::translate(const ASTNode& node, const Lookup& lookup, int depth) {
  if (depth > limits::xml_depth || ++work_ > system_.source->text.size() + limits::expression_size)
    system_.refuse(*owner_, "its function definitions call themselves, or grow past the limit when written out.");
  const ASTNodeType_t type = node.getType();
  if (type == AST_NAME) return lookup(name_of(node));
  std::vector<Expr> args;
  for (const ASTNode* argument : arguments_of(node)) args.push_back(translate(*argument, lookup, depth + 1));
  if (type == AST_FUNCTION_RATE_OF && args.size() == 1) return rate_of_(args[0], *owner_);
  Expr result = type == AST_FUNCTION ? call(name_of(node), args, lookup, depth) : of_any_number(type, args);
  if (!result && args.size() <= 2)
    result = args.empty() ? of_none(node) : args.size() == 1 ? of_one(type, args[0]) : of_two(type, args[0], args[1]);
  if (!result) {
    system_.refuse(*owner_, fmt::format("the function {}(), with {} argument{}, is not supported.", name_of(node),
                                        args.size(), args.size() == 1 ? "" : "s"));
  }
  return system_.within_limits(*owner_, result);
}

Expr MathReader::call(const std::string& id, std::span<const Expr> args, const Lookup& lookup, int depth) {
  const auto found = functions_.find(id);
  if (found == functions_.end() || found->second == nullptr || !found->second->isLambda())
    system_.refuse(*owner_, fmt::format("there is no definition of the function \"{}\".", id));
  const ASTNode& lambda = *found->second;
  if (lambda.getNumChildren() != args.size() + 1)
    system_.refuse(*owner_, fmt::format("the function \"{}\" does not take {} arguments.", id, args.size()));
  const Lookup inside = [&](const std::string& name) {
    for (unsigned i = 0; i < args.size(); ++i) {
      if (name_of(*lambda.getChild(i)) == name) return args[i];
    }
    return lookup(name);
  };
  return translate(*lambda.getChild(args.size()), inside, depth + 1);
}

}  // namespace clepsydra::sbml
