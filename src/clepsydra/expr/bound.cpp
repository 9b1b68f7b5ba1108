// Rounding is monotone, so the ends of an interval, rounded as usual, enclose the rounded values between them.
#include "clepsydra/expr/bound.hpp"

#include <algorithm>
#include <numbers>

namespace clepsydra {
namespace {

constexpr Interval anything{-infinity, infinity};
constexpr Interval undefined{not_a_number, not_a_number};
constexpr Interval nothing{infinity, -infinity};
constexpr double pi = std::numbers::pi;

Interval point(double value) { return {value, value}; }
Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
bool contains(Interval a, double value) { return a.low <= value && value <= a.high; }
bool is_zero(Interval a) { return a.low == 0 && a.high == 0; }
bool is_one_number(Interval a) { return a.low == a.high && std::signbit(a.low) == std::signbit(a.high); }
Interval truth(bool surely, bool possibly) { return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0}; }

// For an operation that is monotone in each argument.
Interval corners(Op op, Interval a, Interval b = {}) {
  const auto at = [&](double x, double y) {
    if (op == Op::multiply) return x == 0 || y == 0 ? 0 : x * y;
    return op == Op::add ? x + y : apply(op, x, y);
  };
  Interval result = nothing;
  // An interval that is one number has one corner, and most are.
  for (std::size_t i = 0; i < (is_one_number(a) ? 1U : 2U); ++i) {
    for (std::size_t k = 0; k < (is_one_number(b) ? 1U : 2U); ++k) {
      const double value = at(i == 0 ? a.low : a.high, k == 0 ? b.low : b.high);
      if (std::isnan(value)) return anything;
      result = hull(result, point(value));
    }
  }
  return result;
}

bool meets(Interval a, double phase, double period) {
  return std::floor((a.high - phase) / period) >= std::ceil((a.low - phase) / period);
}

Interval wave(Op op, Interval a, double crest) {
  if (!(a.high - a.low < 2 * pi)) return {-1, 1};
  const Interval ends = corners(op, a);
  return {meets(a, crest + pi, 2 * pi) ? -1 : ends.low, meets(a, crest, 2 * pi) ? 1 : ends.high};
}

Interval power(Interval a, Interval b) {
  if (a.low >= 0) return corners(Op::power, a, b);
  if (b.low != b.high || b.low != std::floor(b.low)) return anything;
  if (a.high < 0) return corners(Op::power, a, b);
  return b.low < 0 ? anything : hull(corners(Op::power, a, b), point(apply(Op::power, 0, b.low)));
}

Interval modulo(Interval a, Interval b) {
  if (contains(b, 0)) return anything;
  const Interval turns = corners(Op::floor, corners(Op::divide, a, b));
  if (turns.low != turns.high) return hull(b, point(0));
  return corners(Op::subtract, a, corners(Op::multiply, b, turns));
}

Interval operation(Op op, Interval a, Interval b) {
  const bool overlap = a.low <= b.high && b.low <= a.high;
  const bool one_value = a.low == b.high && a.high == b.low;
  switch (op) {
    case Op::logical_not: return truth(is_zero(a), contains(a, 0));
    case Op::abs: return contains(a, 0) ? Interval{0, std::max(-a.low, a.high)} : corners(op, a);
    case Op::sqrt:
    case Op::log:
    case Op::log10: return a.high < 0 ? undefined : corners(op, {std::max(a.low, 0.0), a.high});
    case Op::sin: return wave(op, a, pi / 2);
    case Op::cos: return wave(op, a, 0);
    case Op::tan: return meets(a, pi / 2, pi) ? anything : corners(op, a);
    case Op::divide: return b.low < 0 && b.high >= 0 ? anything : corners(op, a, b);
    case Op::modulo: return modulo(a, b);
    case Op::power: return power(a, b);
    case Op::falling: return b.low == b.high ? corners(op, a, b) : Interval{0, infinity};
    case Op::equal: return truth(one_value, overlap);
    case Op::not_equal: return truth(!overlap, !one_value);
    case Op::logical_and: return truth(!contains(a, 0) && !contains(b, 0), !is_zero(a) && !is_zero(b));
    case Op::logical_or: return truth(!contains(a, 0) || !contains(b, 0), !is_zero(a) || !is_zero(b));
    default: return corners(op, a, b);
  }
}

Interval table(const Node& node, const Scope& scope, Interval times) {
  const Interval x = bound(node.args[0], scope, times);
  if (std::isnan(x.low)) return x;
  const bool linear = node.op == Op::interpolate;
  const std::size_t edges = (node.args.size() - 1) / 2;
  const std::span values = std::span(node.args).subspan(1 + edges);
  const auto varies = [](const Expr& arg) { return arg.reads(reads_time); };
  Interval result = nothing;
  const auto include = [&](std::size_t row) { result = hull(result, bound(values[row], scope, times)); };
  if (linear && std::any_of(node.args.begin() + 1, node.args.end(), varies)) {
    for (std::size_t row = 0; row < values.size(); ++row) include(row);
  } else if (linear) {
    const std::size_t last = table_row(node, edges, x.high, scope);
    for (std::size_t row = table_row(node, edges, x.low, scope); row < last; ++row) include(row);
    result = hull(result, hull(point(interpolate_at(node, x.low, scope)), point(interpolate_at(node, x.high, scope))));
  } else {
    const auto first = node.args.begin() + 1;
    const auto passed = [&](const Expr& edge) { return bound(edge, scope, times).high <= x.low; };
    std::size_t row = std::partition_point(first, first + static_cast<std::ptrdiff_t>(edges), passed) - first;
    for (include(row); row < edges && bound(node.args[1 + row], scope, times).low <= x.high;) include(++row);
  }
  return result.low <= result.high ? result : anything;
}

// `t >= deadline` and its like need no search.
double flip_of_plain_comparison(const Node& node, const Scope& scope) {
  if (node.op != Op::less && node.op != Op::less_equal) return not_a_number;
  const bool time_first = node.args[0]->op == Op::time;
  const Expr& other = node.args[time_first ? 1 : 0];
  if (node.args[time_first ? 0 : 1]->op != Op::time || other.reads(reads_time)) return not_a_number;
  const double edge = evaluate(other, scope);
  const double flip = time_first == (node.op == Op::less) ? edge : std::nextafter(edge, infinity);
  return flip > scope.time ? flip : infinity;
}

}  // namespace

Interval bound(const Expr& expr, const Scope& scope, Interval times) {
  if (!expr.reads(reads_time)) return point(evaluate(expr, scope));
  const Node& node = *expr;
  if (node.op == Op::time) return times;
  if (node.op == Op::amount) return scope.surroundings->amount_between(node.index, times);
  if (node.op == Op::piecewise || node.op == Op::interpolate) return table(node, scope, times);
  const auto arg = [&](std::size_t i) { return bound(node.args[i], scope, times); };
  const Interval a = arg(0);
  if (std::isnan(a.low)) return a;
  if (node.op == Op::choose) return is_zero(a) ? arg(2) : contains(a, 0) ? hull(arg(1), arg(2)) : arg(1);
  if (node.op == Op::logical_and && is_zero(a)) return point(0);
  if (node.op == Op::logical_or && !contains(a, 0)) return point(1);
  if (is_unary(node.op)) return operation(node.op, a, {});
  if (!is_binary(node.op)) return anything;
  const Interval b = arg(1);
  if (!std::isnan(b.low)) return operation(node.op, a, b);
  return node.op == Op::logical_and || node.op == Op::logical_or ? anything : b;
}

double next_change(const Expr& expr, const Scope& scope, double horizon) {
  if (const double flip = flip_of_plain_comparison(*expr, scope); !std::isnan(flip))
    return flip <= horizon ? flip : infinity;
  const double current = evaluate(expr, scope);
  const auto unchanged = [&](double value) { return value == current || (std::isnan(value) && std::isnan(current)); };
  constexpr int most_tries = 20'000;
  Scope later = scope;
  double reached = scope.time;
  double step = std::min(horizon - reached, std::max(reached, 1.0) * 0x1p20);
  bool last_try_held = true;
  for (int tries = 0; tries < most_tries; ++tries) {
    if (reached >= horizon) return infinity;
    const double next_double = std::nextafter(reached, infinity);
    later.time = std::clamp(reached + step, next_double, horizon);
    const Interval range =
        later.time == next_double ? point(evaluate(expr, later)) : bound(expr, scope, {reached, later.time});
    const bool holds = unchanged(range.low) && unchanged(range.high);
    if (!holds && later.time == next_double) return next_double;
    step = (later.time - reached) * (!holds ? 0.5 : last_try_held ? 2 : 1);
    if (holds) reached = later.time;
    last_try_held = holds;
  }
  if (reached - scope.time <= 1e-10 * std::max(reached, 1.0)) {
    throw RunError("a condition on t stays on the edge of changing, so its next change cannot be located");
  }
  return reached;
}

bool moves_in_steps(const Expr& expr) {
  if (!expr.reads(reads_time) || is_stepwise(expr->op)) return true;
  if (expr->args.empty()) return false;
  // What only selects a branch may move as it likes.
  const std::size_t selectors = expr->op == Op::choose ? 1 : expr->op == Op::piecewise ? expr->args.size() / 2 : 0;
  return std::all_of(expr->args.begin() + static_cast<std::ptrdiff_t>(selectors), expr->args.end(), moves_in_steps);
}

}  // namespace clepsydra
