// Each input of a formula is off by at most instant_width of its magnitude, and so is a sum of their multiples. So it
// is enough to bound the magnitude that the operands would have if none of their terms cancelled.
#include "clepsydra/engines/events/plan/margin.hpp"

#include <algorithm>
#include <span>

#include "clepsydra/expr/instant.hpp"

namespace clepsydra::events {
namespace {

// At most `fixed` plus `gain` times the summed magnitudes of the inputs. With no gain, rounded times cannot move it.
struct Magnitude {
  double fixed = 0;
  double gain = 0;
};

using Bound = std::optional<Magnitude>;

Bound plus(const Bound& a, const Bound& b) {
  if (!a || !b) return std::nullopt;
  return Magnitude{a->fixed + b->fixed, a->gain + b->gain};
}

Bound times(const Bound& a, const Bound& b) {
  if (!a || !b || (a->gain > 0 && b->gain > 0)) return std::nullopt;
  return Magnitude{a->fixed * b->fixed, a->gain * b->fixed + b->gain * a->fixed};
}

bool is_positive(const Expr& expr) { return expr.is_constant() && expr->value > 0; }

// Whether a formula of the time alone never falls between the jumps of its steps, as the hour of the day does not.
bool only_rises(const Expr& expr) {
  if (!expr.reads(reads_time) || expr->op == Op::time || is_stepwise(expr->op)) return true;
  const std::span<const Expr> args = expr->args;
  switch (expr->op) {
    case Op::add: return only_rises(args[0]) && only_rises(args[1]);
    case Op::subtract: return only_rises(args[0]) && args[1].is_constant();
    case Op::multiply:
      return (only_rises(args[0]) && is_positive(args[1])) || (is_positive(args[0]) && only_rises(args[1]));
    case Op::divide:
    case Op::modulo: return only_rises(args[0]) && is_positive(args[1]);
    case Op::piecewise: return has_constant_rest(*expr);
    default: return false;
  }
}

// Bounds the parts of one formula, and lists its inputs in the margin as it meets them.
class Bounder {
 public:
  Bounder(Margin& margin, double backlog_age) : margin_(margin), backlog_age_(backlog_age) {}

  Bound of_operands(const Node& step) {
    if (step.op == Op::piecewise) return of(step.args[0]);
    if (step.op == Op::modulo && !step.args[1].is_constant()) return std::nullopt;
    return of_sum(step.args);
  }

 private:
  Bound of(const Expr& expr) {
    constexpr Magnitude input{.gain = 1};
    constexpr Magnitude one{.fixed = 1};
    const Node& node = *expr;
    switch (node.op) {
      case Op::constant: return Magnitude{.fixed = std::abs(node.value)};
      case Op::time: return input;
      case Op::slot: margin_.slots.push_back(node.index); return input;
      case Op::attribute:
        // These two are never later than the present, so the time stands for them.
        if (node.detail == born_column || node.detail == entered_column) return Magnitude{backlog_age_, 1};
        margin_.attributes.push_back({node.index, node.detail});
        return input;
      case Op::negate:
      case Op::abs:
      case Op::add:
      case Op::subtract:
      case Op::min:
      case Op::max: return of_sum(node.args);
      case Op::multiply: return times(of(node.args[0]), of(node.args[1]));
      case Op::divide:
        return node.args[1].is_constant() ? times(of(node.args[0]), of(1 / node.args[1]->value)) : Bound();
      case Op::modulo: return of_operands(node);
      case Op::floor:
      case Op::ceil:
      case Op::round: return plus(of(node.args[0]), one);
      case Op::choose: return is_sharp(node.args[0]) ? of_any(std::span(node.args).subspan(1)) : Bound();
      case Op::piecewise: return of_any(std::span(node.args).subspan(node.args.size() / 2));
      default: return is_logical(node.op) || node.op == Op::is_type ? one : Bound();
    }
  }

  Bound of_sum(std::span<const Expr> terms) {
    Bound sum = Magnitude();
    for (const Expr& term : terms) sum = plus(sum, of(term));
    return sum;
  }

  Bound of_any(std::span<const Expr> alternatives) {
    Magnitude most;
    for (const Expr& alternative : alternatives) {
      const Bound bound = of(alternative);
      if (!bound) return std::nullopt;
      most = {std::max(most.fixed, bound->fixed), std::max(most.gain, bound->gain)};
    }
    return most;
  }

  // Whether a condition is 0 only where it is exactly 0, as the tape takes it to be.
  bool is_sharp(const Expr& condition) {
    if (condition->op == Op::attribute || !condition.reads(reads_time | reads_tokens)) return true;
    const Bound bound = of(condition);
    return bound && bound->gain == 0;
  }

  Margin& margin_;
  double backlog_age_;
};

}  // namespace

bool has_constant_rest(const Node& node) {
  return std::ranges::all_of(std::span(node.args).subspan(1), &Expr::is_constant);
}

std::optional<Margin> widest_margin(const Node& step, double backlog_age) {
  Margin margin;
  const Bound bound = Bounder(margin, backlog_age).of_operands(step);
  if (!bound) return std::nullopt;
  // The rule also allows for the rounding of each sum. Doubling the whole covers the rounding of the test itself.
  const double width = 2 * (instant_width + 0x1p-51 * static_cast<double>(step.size));
  margin.fixed = width * bound->fixed;
  margin.share = width * bound->gain;
  margin.only_rises = only_rises(step.args[0]) && has_constant_rest(step);
  margin.time_per_distance = 1 / bound->gain;
  return margin;
}

double oldest_backlog(const Net& net) {
  double age = 0;
  for (const Net::Place& place : net.places) {
    if (!place.table) continue;
    for (const double time : place.table->born) age = std::max(age, -time);
    for (const double time : place.table->entered) age = std::max(age, -time);
  }
  return age;
}

}  // namespace clepsydra::events
