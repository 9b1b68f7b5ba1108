// The operations of an expression, and their meaning on numbers.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace clepsydra {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// clang-format off
enum class Op : std::uint8_t {
  constant, slot, time,
  amount,                      // a slot that flows in a hybrid run, and so varies with time
  attribute, is_type, degree,  // of a token
  at, component_size,          // likewise
  linked,                      // whether the tokens that its two arguments read have the link
  connected,                   // whether a path of such links joins them
  link_attribute,              // of the link between them; its index says which
  aggregate,                   // one of Net::aggregates. Its arguments are the tokens and then the slots that it reads.
  // One argument.
  negate, logical_not, abs, floor, ceil, round, sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan,
  factorial,                   // of a whole number
  tanh,
  // Two arguments.
  add, subtract, multiply, divide, modulo, power, min, max,
  falling,                     // a (a - 1) ... (a - b + 1): the ordered choices of b among a
  less, less_equal, equal, not_equal, logical_and, logical_or,
  choose,                      // condition, then, else
  piecewise,                   // x, n edges, n + 1 values
  interpolate,                 // x, n xs, n ys
  record,                      // the entry of Node::records in the row that its argument gives
  lag,                         // x, d: what x was at the time t - d
  draw, sequence, call,
};
// clang-format on

constexpr bool asks_tokens(Op op) { return op >= Op::attribute && op <= Op::aggregate; }
constexpr bool is_unary(Op op) { return op >= Op::negate && op <= Op::tanh; }
constexpr bool is_binary(Op op) { return op >= Op::add && op <= Op::logical_or; }
constexpr bool is_logical(Op op) { return op == Op::logical_not || (op >= Op::less && op <= Op::logical_or); }

// Whether the result moves in steps, however smoothly the arguments move.
constexpr bool is_stepwise(Op op) { return is_logical(op) || op == Op::floor || op == Op::ceil || op == Op::round; }

// What `add`, `min` or `max` gives for no terms.
constexpr double identity_of(Op fold) { return fold == Op::add ? 0 : fold == Op::min ? infinity : -infinity; }

inline double falling_factorial(double count, double length) {
  if (count < length) return 0;
  double product = 1;
  for (std::int64_t i = 0; static_cast<double>(i) < length && product < infinity; ++i)
    product *= count - static_cast<double>(i);
  return product;
}

// A NaN passes through comparisons, `min` and `max` too, so that it is reported and not taken for false.
inline double apply(Op op, double a, double b = 0) {
  const auto unless_nan = [&](double result) { return std::isunordered(a, b) ? not_a_number : result; };
  switch (op) {
    case Op::negate: return -a;
    case Op::logical_not: return unless_nan(a == 0);
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::ceil: return std::ceil(a);
    case Op::round: return std::round(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::log10: return std::log10(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::factorial: return a < 0 ? not_a_number : falling_factorial(a, a);
    case Op::tanh: return std::tanh(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::modulo: return a - b * std::floor(a / b);
    case Op::power: return b == 2 ? a * a : std::pow(a, b);
    case Op::min: return unless_nan(a < b ? a : b);
    case Op::max: return unless_nan(a < b ? b : a);
    case Op::falling: return unless_nan(falling_factorial(a, b));
    case Op::less: return unless_nan(a < b);
    case Op::less_equal: return unless_nan(a <= b);
    case Op::equal: return unless_nan(a == b);
    case Op::not_equal: return unless_nan(a != b);
    case Op::logical_and: return a == 0 ? 0 : unless_nan(b != 0);
    case Op::logical_or: return std::abs(a) > 0 ? 1 : unless_nan(b != 0);
    default: return not_a_number;
  }
}

}  // namespace clepsydra
