#include "clepsydra/engines/fluid/linear_form.hpp"

#include <algorithm>

namespace clepsydra::fluid {
namespace {

bool agree_but_for_rounding(double a, double b) { return std::abs(a - b) <= 1e-13 * std::abs(a); }

bool is_fraction(const Expr& expr) { return expr->op == Op::divide && !expr->args[1].is_constant(); }

}  // namespace

LinearForm::LinearForm(const Expr& expr) { add(expr, 1); }

void LinearForm::add(const Expr& expr, double factor) {
  const Op op = expr->op;
  const std::vector<Expr>& args = expr->args;
  if (op == Op::constant) {
    add_term(1.0, factor * expr->value);
  } else if (op == Op::negate) {
    add(args[0], -factor);
  } else if (op == Op::add || op == Op::subtract) {
    add(args[0], factor);
    add(args[1], op == Op::add ? factor : -factor);
  } else if (op == Op::multiply && args[0].is_constant()) {
    add(args[1], factor * args[0]->value);
  } else if (op == Op::multiply && args[1].is_constant()) {
    add(args[0], factor * args[1]->value);
  } else if (op == Op::divide && args[1].is_constant()) {
    add(args[0], factor / args[1]->value);
  } else {
    add_term(expr, factor);
  }
}

void LinearForm::add_term(const Expr& value, double coefficient) {
  if (coefficient == 0) return;
  const auto known = std::ranges::find_if(terms_, [&](const Term& term) { return same_tree(term.value, value); });
  if (known == terms_.end()) {
    terms_.push_back({value, coefficient});
  } else if (agree_but_for_rounding(known->coefficient, -coefficient)) {
    terms_.erase(known);
  } else {
    known->coefficient += coefficient;
  }
}

std::optional<double> LinearForm::ratio_to(const LinearForm& other) const {
  if (terms_.size() != other.terms_.size()) return std::nullopt;
  std::optional<double> ratio;
  for (const Term& term : terms_) {
    const auto is_alike = [&](const Term& candidate) { return same_tree(candidate.value, term.value); };
    const auto alike = std::ranges::find_if(other.terms_, is_alike);
    if (alike == other.terms_.end()) return std::nullopt;
    const double own_ratio = term.coefficient / alike->coefficient;
    if (!std::isnormal(own_ratio)) return std::nullopt;
    if (ratio && !agree_but_for_rounding(*ratio, own_ratio)) return std::nullopt;
    ratio = own_ratio;
  }
  return ratio;
}

Difference difference_of(const Expr& left, const Expr& right) {
  if (is_fraction(left) && right.is_constant()) {
    const Expr& denominator = left->args[1];
    return {LinearForm(left->args[0] - right * denominator), denominator};
  }
  if (left.is_constant() && is_fraction(right)) {
    const Expr& denominator = right->args[1];
    return {LinearForm(left * denominator - right->args[0]), denominator};
  }
  return {LinearForm(left - right), 1.0};
}

}  // namespace clepsydra::fluid
