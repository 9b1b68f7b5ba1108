#include "clepsydra/expr/differentiate.hpp"

#include <algorithm>
#include <numbers>
#include <unordered_map>

namespace clepsydra {
namespace {

using Gradient = std::vector<Derivative>;

Expr times(const Expr& a, const Expr& b) { return a.is(0) || b.is(0) ? 0.0 : a * b; }
Expr over(const Expr& a, const Expr& b) { return a.is(0) ? a : a / b; }
Expr minus(const Expr& a, const Expr& b) { return a.is(0) ? -b : a - b; }
Expr choose(const Expr& condition, const Expr& a, const Expr& b) { return make(Op::choose, {condition, a, b}); }
Expr less(const Expr& a, const Expr& b) { return make(Op::less, {a, b}); }

Expr power_rule(const Expr& power, const Expr& da, const Expr& db) {
  const Expr &a = power->args[0], &b = power->args[1];
  const Expr by_base = da.is(0) ? da : da * (b * make(Op::power, {a, b - 1.0}));
  // 0^b log 0 tends to 0.
  return db.is(0) ? by_base : by_base + db * choose(power, power * make(Op::log, {a}), 0.0);
}

// The derivative of `expr`, from those of its arguments.
Expr chain_rule(const Expr& expr, std::vector<Expr> d) {
  const std::vector<Expr>& args = expr->args;
  const Expr &a = args[0], &b = args.back();
  switch (expr->op) {
    case Op::negate: return -d[0];
    case Op::abs: return choose(less(a, 0.0), -d[0], d[0]);
    case Op::sqrt: return d[0] / (2.0 * expr);
    case Op::exp: return d[0] * expr;
    case Op::log: return d[0] / a;
    case Op::log10: return d[0] / (std::numbers::ln10 * a);
    case Op::sin: return d[0] * make(Op::cos, {a});
    case Op::cos: return -(d[0] * make(Op::sin, {a}));
    case Op::tan: return d[0] * (1.0 + expr * expr);
    case Op::asin: return d[0] / make(Op::sqrt, {1.0 - a * a});
    case Op::acos: return -(d[0] / make(Op::sqrt, {1.0 - a * a}));
    case Op::atan: return d[0] / (1.0 + a * a);
    case Op::tanh: return d[0] * (1.0 - expr * expr);
    case Op::add: return d[0] + d[1];
    case Op::subtract: return minus(d[0], d[1]);
    case Op::multiply: return times(d[0], b) + times(a, d[1]);
    case Op::divide: return over(minus(d[0], times(expr, d[1])), b);
    case Op::modulo: return minus(d[0], times(d[1], make(Op::floor, {a / b})));
    case Op::power: return power_rule(expr, d[0], d[1]);
    case Op::min: return choose(less(b, a), d[1], d[0]);
    case Op::max: return choose(less(a, b), d[1], d[0]);
    case Op::choose: return choose(a, d[1], d[2]);
    case Op::piecewise: std::copy_n(args.begin(), args.size() / 2, d.begin()); return make(Op::piecewise, std::move(d));
    default: return 0.0;
  }
}

class Differentiator {
 public:
  explicit Differentiator(const std::function<bool(Slot)>& wanted) : wanted_(wanted) {}

  Gradient of(const Expr& expr) {
    const Op op = expr->op;
    if (op == Op::slot || op == Op::amount || op == Op::time) {
      const Slot slot = op == Op::time ? no_slot : expr->index;
      return wanted_(slot) ? Gradient{{slot, 1.0}} : Gradient();
    }
    if (expr->args.empty() || is_stepwise(op) || op >= Op::draw) return {};
    if (expr->size < least_to_remember) return from_arguments(expr);
    if (const auto found = known_.find(&*expr); found != known_.end()) return found->second.second;
    Gradient gradient = from_arguments(expr);
    known_.emplace(&*expr, std::pair(expr, gradient));
    return gradient;
  }

 private:
  static constexpr std::uint32_t least_to_remember = 16;

  Gradient from_arguments(const Expr& expr) {
    if (expr->op == Op::interpolate) return of(as_piecewise(*expr));
    const std::vector<Expr>& args = expr->args;
    const std::size_t selectors = expr->op == Op::choose ? 1 : expr->op == Op::piecewise ? args.size() / 2 : 0;
    std::vector<std::pair<Derivative, std::size_t>> parts;
    for (std::size_t i = selectors; i < args.size(); ++i) {
      for (Derivative& part : of(args[i])) parts.emplace_back(std::move(part), i);
    }
    std::ranges::sort(parts, {}, [](const auto& part) { return part.first.by; });
    Gradient gradient;
    for (auto part = parts.begin(); part != parts.end();) {
      const Slot by = part->first.by;
      std::vector<Expr> d(args.size(), 0.0);
      for (; part != parts.end() && part->first.by == by; ++part) d[part->second] = part->first.value;
      if (Expr value = chain_rule(expr, std::move(d)); !value.is(0)) gradient.push_back({by, std::move(value)});
    }
    return gradient;
  }

  const std::function<bool(Slot)>& wanted_;
  std::unordered_map<const Node*, std::pair<Expr, Gradient>> known_;  // the Expr keeps its address taken
};

}  // namespace

std::vector<Derivative> differentiate(const Expr& expr, const std::function<bool(Slot)>& wanted) {
  return Differentiator(wanted).of(expr);
}

Expr as_piecewise(const Node& interpolation) {
  const std::size_t points = interpolation.args.size() / 2;
  const std::span xs = std::span(interpolation.args).subspan(1, points),
                  ys = std::span(interpolation.args).last(points);
  std::vector<Expr> args(interpolation.args.begin(), interpolation.args.end() - static_cast<std::ptrdiff_t>(points));
  args.push_back(ys.front());
  for (std::size_t i = 1; i < points; ++i)
    args.push_back(ys[i - 1] + (args[0] - xs[i - 1]) / (xs[i] - xs[i - 1]) * (ys[i] - ys[i - 1]));
  args.push_back(ys.back());
  return make(Op::piecewise, std::move(args));
}

}  // namespace clepsydra
