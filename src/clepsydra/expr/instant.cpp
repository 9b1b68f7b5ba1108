// An expression is followed as a straight piece through the present. The piece gives the margin for each comparison,
// and where the expression is made of straight pieces, as shifts and deadlines are, also its next turn with no search.
#include "clepsydra/expr/instant.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "clepsydra/expr/bound.hpp"

namespace clepsydra {
namespace {

struct Piece {
  double value = 0;
  double slope = 0;       // against time
  double margin = 0;      // how far the value may be off because times are rounded
  double end = infinity;  // the time of the next jump or bend
  bool is_curved = false;
};

// What a piece that is worked out from `a` and `b` inherits from them.
Piece joined(const Piece& a, const Piece& b, double value) {
  return {.value = value, .end = std::min(a.end, b.end), .is_curved = a.is_curved || b.is_curved};
}

Piece sum(const Piece& a, const Piece& b, double sign) {
  Piece result = joined(a, b, a.value + sign * b.value);
  result.slope = a.slope + sign * b.slope;
  result.margin = a.margin + b.margin;
  // Beside a large constant, the sum itself is rounded by more than the time is.
  if (result.margin > 0 && std::isfinite(result.value)) result.margin += 0x1p-51 * std::abs(result.value);
  return result;
}

// The chain rule for one argument. An argument that stands still adds nothing, even where the derivative is infinite.
void add_effect(Piece& result, const Piece& argument, double derivative) {
  if (!std::isfinite(derivative)) return;
  result.slope += argument.slope * derivative;
  result.margin += argument.margin * std::abs(derivative);
}

Piece product(const Piece& a, const Piece& b) {
  Piece result = joined(a, b, a.value * b.value);
  add_effect(result, a, b.value);
  add_effect(result, b, a.value);
  result.is_curved = result.is_curved || (a.slope != 0 && b.slope != 0);
  return result;
}

Piece quotient(const Piece& a, const Piece& b) {
  Piece result = joined(a, b, a.value / b.value);
  add_effect(result, a, 1 / b.value);
  add_effect(result, b, -result.value / b.value);
  result.is_curved = result.is_curved || b.slope != 0;
  return result;
}

// For the smooth functions. A difference quotient is close enough for a margin and a direction.
Piece curve(Op op, const Piece& a, const Piece& b) {
  Piece result = joined(a, b, apply(op, a.value, b.value));
  constexpr double nudge = 1e-7;
  if (a.margin > 0) {
    const double step = std::max(nudge * std::abs(a.value), a.margin);
    add_effect(result, a, (apply(op, a.value + step, b.value) - apply(op, a.value - step, b.value)) / (2 * step));
  }
  if (b.margin > 0) {
    const double step = std::max(nudge * std::abs(b.value), b.margin);
    add_effect(result, b, (apply(op, a.value, b.value + step) - apply(op, a.value, b.value - step)) / (2 * step));
  }
  result.is_curved = result.is_curved || a.slope != 0 || b.slope != 0;
  return result;
}

class Follower {
 public:
  Follower(const Scope& scope, Moment moment) : scope_(scope), moment_(moment) {}

  // Whether some sides met, so that the two moments of this instant may differ.
  bool met_boundary() const { return met_boundary_; }

  Piece follow(const Expr& expr) {
    if (!expr.reads(reads_time | reads_tokens)) return {evaluate(expr, scope_)};
    const Node& node = *expr;
    switch (node.op) {
      case Op::time: return {.value = scope_.time, .slope = 1, .margin = instant_width * scope_.time};
      case Op::link_attribute:
      case Op::attribute: return attribute(evaluate(expr, scope_));
      case Op::choose: return branch(node);
      case Op::piecewise: return steps(node);
      case Op::interpolate: return lines(node);
      case Op::logical_and:
      case Op::logical_or: return logic(node);
      default: break;
    }
    if (!is_unary(node.op) && !is_binary(node.op))
      return {.value = evaluate(expr, scope_), .is_curved = expr.reads(reads_time)};
    const Piece a = follow(node.args[0]);
    const Piece b = is_binary(node.op) ? follow(node.args[1]) : Piece();
    if (std::isunordered(a.value, b.value)) return joined(a, b, apply(node.op, a.value, b.value));
    return operation(node.op, a, b);
  }

 private:
  // Any attribute may hold a time. A whole number has not been rounded.
  static Piece attribute(double value) {
    return {.value = value, .margin = value == std::floor(value) ? 0 : instant_width * std::abs(value)};
  }

  // The sign of a - b, which holds until the sides next meet.
  Piece compare(const Piece& a, const Piece& b) {
    const Piece gap = sum(a, b, -1);
    Piece sign = joined(a, b, a.value < b.value ? -1 : 1);
    if (a.value == b.value || (std::isfinite(gap.value) && std::abs(gap.value) <= gap.margin)) {
      const bool is_moving = gap.slope != 0;
      met_boundary_ = met_boundary_ || is_moving;
      sign.value = is_moving && moment_ == Moment::just_after ? std::copysign(1.0, gap.slope) : 0;
    } else if (gap.value * gap.slope < 0) {
      sign.end = std::min(sign.end, scope_.time - gap.value / gap.slope);
    }
    return sign;
  }

  Piece floor(const Piece& a) {
    if (!std::isfinite(a.value)) return joined(a, a, a.value);
    const double nearest = std::round(a.value);
    Piece result = compare(a, {nearest});
    result.value = result.value < 0 ? nearest - 1 : nearest;
    if (a.slope != 0) {
      const double next_edge = a.slope > 0 ? result.value + 1 : result.value;
      result.end = std::min(a.end, scope_.time + (next_edge - a.value) / a.slope);
    }
    return result;
  }

  Piece modulo(const Piece& a, const Piece& b) {
    Piece rest = sum(a, product(b, floor(quotient(a, b))), -1);
    if (std::abs(rest.value) <= rest.margin) rest.value = 0;
    return rest;
  }

  Piece lesser_or_greater(const Piece& a, const Piece& b, bool lesser) {
    const Piece sign = compare(a, b);
    Piece result = (sign.value < 0) == lesser ? a : b;
    result.end = sign.end;
    result.is_curved = sign.is_curved;
    return result;
  }

  Piece operation(Op op, const Piece& a, const Piece& b) {
    const auto minus = [](const Piece& piece) { return sum({}, piece, -1); };
    switch (op) {
      case Op::negate: return minus(a);
      case Op::add: return sum(a, b, 1);
      case Op::subtract: return sum(a, b, -1);
      case Op::multiply: return product(a, b);
      case Op::divide: return quotient(a, b);
      case Op::modulo: return modulo(a, b);
      case Op::abs: return lesser_or_greater(a, minus(a), false);
      case Op::min: return lesser_or_greater(a, b, true);
      case Op::max: return lesser_or_greater(a, b, false);
      case Op::floor: return floor(a);
      case Op::ceil: return minus(floor(minus(a)));
      case Op::round: return a.value < 0 ? minus(floor(sum({0.5}, a, -1))) : floor(sum(a, {0.5}, 1));
      default: break;
    }
    if (!is_logical(op)) return curve(op, a, b);
    Piece sign = compare(a, b);
    sign.value = apply(op, sign.value, 0);
    return sign;
  }

  // 1 or 0, or NaN.
  Piece truth_of(const Expr& condition) {
    const Piece value = follow(condition);
    return std::isnan(value.value) ? value : operation(Op::not_equal, value, {});
  }

  Piece logic(const Node& node) {
    const Piece a = truth_of(node.args[0]);
    if (a.value == (node.op == Op::logical_and ? 0 : 1)) return a;
    const Piece b = truth_of(node.args[1]);
    return joined(a, b, apply(node.op, a.value, b.value));
  }

  // The value that `selector` has picked, for as long as it picks that one.
  Piece selected(const Piece& selector, const Expr& value) {
    Piece result = follow(value);
    result.end = std::min(result.end, selector.end);
    result.is_curved = result.is_curved || selector.is_curved;
    return result;
  }

  Piece branch(const Node& node) {
    const Piece condition = truth_of(node.args[0]);
    return std::isnan(condition.value) ? condition : selected(condition, node.args[condition.value != 0 ? 1 : 2]);
  }

  // How many of a table's edges x has reached. The search always looks at the edges on both sides of x.
  Piece row_of(const Piece& x, const Node& table, std::size_t edges) {
    Piece row = joined(x, x, 0);
    std::size_t low = 0;
    for (std::size_t high = edges; low < high;) {
      const std::size_t middle = (low + high) / 2;
      const Piece sign = compare(x, follow(table.args[1 + middle]));
      row = joined(row, sign, 0);
      if (sign.value >= 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    row.value = static_cast<double>(low);
    return row;
  }

  Piece steps(const Node& node) {
    const Piece x = follow(node.args[0]);
    if (std::isnan(x.value)) return x;
    const std::size_t edges = node.args.size() / 2 - 1;
    const Piece row = row_of(x, node, edges);
    return selected(row, node.args[1 + edges + static_cast<std::size_t>(row.value)]);
  }

  Piece lines(const Node& node) {
    const Piece x = follow(node.args[0]);
    if (std::isnan(x.value)) return x;
    const std::size_t points = node.args.size() / 2;
    const Piece row = row_of(x, node, points);
    const auto passed = static_cast<std::size_t>(row.value);
    const Piece from = selected(row, node.args[points + std::max<std::size_t>(passed, 1)]);
    if (passed == 0 || passed == points) return from;
    const Piece left = follow(node.args[passed]);
    const Piece share = quotient(sum(x, left, -1), sum(follow(node.args[passed + 1]), left, -1));
    const Piece rise = sum(follow(node.args[1 + points + passed]), from, -1);
    return sum(from, product(share, rise), 1);
  }

  const Scope& scope_;
  Moment moment_;
  bool met_boundary_ = false;
};

bool differ(double a, double b) { return a != b && !(std::isnan(a) && std::isnan(b)); }

// By interval arithmetic, from beyond the margin of a boundary that the expression is on.
double search_for_turn(const Expr& expr, Scope scope, double value, bool is_on_boundary, double horizon) {
  if (is_on_boundary) {
    scope.time = std::nextafter(scope.time * (1 + 4 * instant_width), infinity);
    if (scope.time > horizon) return infinity;
    if (differ(evaluate(expr, scope), value)) return scope.time;
  }
  return next_change(expr, scope, horizon);
}

}  // namespace

double tidied_time(double time) {
  // A double holds these powers exactly, so a whole number divided by one is the double nearest to that decimal.
  static constexpr std::array<double, 23> powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                                 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  constexpr int digits = 11;
  constexpr double window = 4e-15;
  // 1233 / 4096 is the logarithm of 2, so this is the number of digits before the point, or one fewer.
  const int exponent = static_cast<int>(std::bit_cast<std::uint64_t>(time) >> 52) - 1023;
  const int decimals = digits - (exponent * 1233 >> 12) - 1;
  if (decimals < 0 || decimals >= std::ssize(powers)) return time;
  const double scaled = time * powers[decimals];
  const double whole = (scaled + 0x1p52) - 0x1p52;
  return std::abs(whole - scaled) <= window * scaled ? whole / powers[decimals] : time;
}

double evaluate_at(const Expr& expr, const Scope& scope, Moment moment) {
  return Follower(scope, moment).follow(expr).value;
}

double next_turn(const Expr& expr, const Scope& scope, Moment moment, double horizon) {
  // A bend need not change the value. After this many that do not, a search is the quicker way.
  constexpr int most_bends = 16;
  Scope then = scope;
  double value = 0;
  for (int bend = 0;; ++bend) {
    Follower follower(then, Moment::just_after);
    const Piece piece = follower.follow(expr);
    const bool has_two_moments = follower.met_boundary() && (bend > 0 || moment == Moment::at_instant);
    const double at_instant = has_two_moments ? evaluate_at(expr, then, Moment::at_instant) : piece.value;
    if (bend == 0) value = at_instant;
    if (bend > 0 && (differ(at_instant, value) || differ(piece.value, value))) return then.time;
    if (differ(piece.value, value)) return std::nextafter(then.time, infinity);
    if (piece.is_curved || bend == most_bends)
      return search_for_turn(expr, then, value, follower.met_boundary(), horizon);
    then.time = std::max(tidied_time(piece.end), std::nextafter(then.time, infinity));
    if (then.time > horizon && !is_same_instant(then.time, horizon)) return infinity;
  }
}

}  // namespace clepsydra
