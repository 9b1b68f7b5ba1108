#include "clepsydra/formats/nets/coloured/plain_formulas.hpp"

#include "clepsydra/formats/expression_text.hpp"

namespace clepsydra {

Expr plus(const Expr& a, const Expr& b) {
  if (a.is(0)) return b;
  if (!b.is_constant()) return unfolded(Op::add, {a, b});
  if (a.is_constant()) return a->value + b->value;
  const bool is_shifted = (a->op == Op::add || a->op == Op::subtract) && a->args[1].is_constant();
  if (is_shifted) return plus(a->args[0], b->value + (a->op == Op::add ? 1 : -1) * a->args[1]->value);
  if (b.is(0)) return a;
  return b->value > 0 ? unfolded(Op::add, {a, b}) : unfolded(Op::subtract, {a, -b->value});
}

Expr minus(const Expr& a, const Expr& b) {
  return b.is_constant() ? plus(a, 0 - b->value) : unfolded(Op::subtract, {a, b});
}

Expr times(const Expr& a, const Expr& b) {
  if (a.is(1)) return b;
  if (b.is(1)) return a;
  if (a.is_constant() && b.is_constant()) return a->value * b->value;
  return is_condition(a) && is_condition(b) ? both(a, b) : unfolded(Op::multiply, {a, b});
}

bool is_condition(const Expr& expr) {
  const Op op = expr->op;
  const bool compares = op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
  return compares || op == Op::logical_and || op == Op::logical_or || op == Op::logical_not;
}

Expr both(const Expr& a, const Expr& b) {
  if (a.is(1) || b.is(0)) return b;
  if (b.is(1) || a.is(0)) return a;
  return unfolded(Op::logical_and, {a, b});
}

Expr either(const Expr& a, const Expr& b) {
  if (a.is(0) || b.is(1)) return b;
  if (b.is(0) || a.is(1)) return a;
  return unfolded(Op::logical_or, {a, b});
}

Expr negated(const Expr& condition) {
  if (condition.is_constant()) return condition.is(0) ? 1.0 : 0.0;
  if (condition->op == Op::equal) return unfolded(Op::not_equal, condition->args);
  if (condition->op == Op::not_equal) return unfolded(Op::equal, condition->args);
  return unfolded(Op::logical_not, {condition});
}

Expr equals(const Expr& a, const Expr& b) { return unfolded(Op::equal, {a, b}); }

}  // namespace clepsydra
