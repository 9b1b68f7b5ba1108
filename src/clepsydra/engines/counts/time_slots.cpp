#include "clepsydra/engines/counts/time_slots.hpp"

#include <algorithm>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::counts {
namespace {

Bounds between(const Expr& low, const Expr& high) { return {low, high, high - low}; }

Bounds product_of(const Bounds& a, const Bounds& b) {
  const std::array corners{a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
  return between(fold_of(Op::min, corners), fold_of(Op::max, corners));
}

bool is_within(double value, Interval range) { return range.low <= value && value <= range.high; }

// Bounds say nothing of the times at which a formula has no value, as a root has none below 0.
bool is_always_a_number(const Expr& expr) {
  const std::vector<Expr>& args = expr->args;
  if (!std::ranges::all_of(args, is_always_a_number)) return false;
  switch (expr->op) {
    case Op::constant: return std::isfinite(expr->value);
    case Op::divide:
    case Op::modulo: return !is_within(0, bound(args[1], {}, {0, infinity}));
    case Op::power: return args[1].is_constant() && args[1]->value >= 0 && args[1]->value == std::floor(args[1]->value);
    case Op::sqrt:
    case Op::log:
    case Op::log10:
    case Op::asin:
    case Op::acos:
    case Op::factorial:
    case Op::record: return false;
    default: return true;
  }
}

}  // namespace

bool TimeSlots::reads_only_time(const Expr& expr) const {
  return !expr.reads(reads_random | reads_tokens) && !reads_marking(*net_, expr);
}

bool TimeSlots::reads_no_parameter() const {
  const auto reads_one = [](const auto& part) { return part.value.reads(reads_slots); };
  return std::ranges::none_of(switches_, reads_one) && std::ranges::none_of(waves_, reads_one);
}

Slot TimeSlots::add_slots(const Expr& value, int count) {
  const Slot first = end();
  const bool has_range = !value.reads(reads_slots) && is_always_a_number(value);
  const Interval range = has_range ? bound(value, {}, {0, infinity}) : Interval{-infinity, infinity};
  is_never_negative_.insert(is_never_negative_.end(), count, range.low >= 0 && range.high < infinity);
  return first;
}

Expr TimeSlots::switch_for(const Expr& value) {
  const auto known =
      std::ranges::find_if(switches_, [&](const Switch& other) { return same_tree(other.value, value); });
  if (known != switches_.end()) return slot_value(known->slot);
  switches_.push_back({value, add_slots(value, 1)});
  return slot_value(switches_.back().slot);
}

Bounds TimeSlots::wave_for(const Expr& value) {
  auto wave = std::ranges::find_if(waves_, [&](const Wave& other) { return same_tree(other.value, value); });
  if (wave == waves_.end()) {
    const Slot first = add_slots(value, 3);
    wave = waves_.insert(wave, {value, first, first + 1, first + 2});
  }
  return {slot_value(wave->low), slot_value(wave->high), slot_value(wave->gap)};
}

// For a table by time whose values read counts.
Expr TimeSlots::as_choices(const Node& table) {
  const std::size_t edges = table.args.size() / 2 - 1;
  Expr value = lift(table.args.back());
  for (std::size_t edge = edges; edge > 0; --edge)
    value = make(Op::choose,
                 {lift(make(Op::less, {table.args[0], table.args[edge]})), lift(table.args[edges + edge]), value});
  return value;
}

Expr TimeSlots::lift(const Expr& expr) {
  if (!expr.reads(reads_time)) return expr;
  return rewrite(expr, [&](const Expr& part) -> Expr {
    if (!part.reads(reads_time)) return part;
    if (reads_only_time(part)) return moves_in_steps(part) ? switch_for(part) : part;
    return part->op == Op::piecewise && part->args[0].reads(reads_time) ? as_choices(*part) : Expr();
  });
}

Bounds TimeSlots::scaled(const Bounds& bounds, const Expr& factor) const {
  if (is_never_negative(factor)) return {bounds.low * factor, bounds.high * factor, bounds.gap * factor};
  const std::array ends{bounds.low * factor, bounds.high * factor};
  return between(fold_of(Op::min, ends), fold_of(Op::max, ends));
}

std::optional<Bounds> TimeSlots::bounds_of(const Expr& expr) {
  if (!expr.reads(reads_time)) return Bounds{expr, expr, 0.0};
  if (reads_only_time(expr)) return wave_for(expr);
  const std::vector<Expr>& args = expr->args;
  const Op op = expr->op;
  if (op == Op::divide && reads_only_time(args[1]) && args[1].reads(reads_time))
    return bounds_of(args[0] * (1.0 / args[1]));
  const std::size_t first = op == Op::choose ? 1 : 0;
  const std::optional<Bounds> a = bounds_of(args[first]);
  const std::optional<Bounds> b = bounds_of(args.back());
  if (!a || !b || (op == Op::choose && args[0].reads(reads_time))) return std::nullopt;
  const auto of_each = [&](auto combine) {
    return Bounds{combine(a->low, b->low), combine(a->high, b->high), combine(a->gap, b->gap)};
  };
  switch (op) {
    case Op::add: return of_each([](const Expr& x, const Expr& y) { return x + y; });
    case Op::choose: return of_each([&](const Expr& x, const Expr& y) { return make(op, {args[0], x, y}); });
    case Op::subtract: return Bounds{a->low - b->high, a->high - b->low, a->gap + b->gap};
    case Op::negate: return Bounds{-a->high, -a->low, a->gap};
    case Op::exp: return between(make(op, {a->low}), make(op, {a->high}));
    case Op::min:
    case Op::max: return between(make(op, {a->low, b->low}), make(op, {a->high, b->high}));
    case Op::multiply:
      if (!args[0].reads(reads_time)) return scaled(*b, args[0]);
      return args[1].reads(reads_time) ? product_of(*a, *b) : scaled(*a, args[1]);
    case Op::divide: return args[1].reads(reads_time) ? std::nullopt : std::optional(scaled(*a, 1.0 / args[1]));
    default: return std::nullopt;
  }
}

bool TimeSlots::is_finite(const Expr& expr) const {
  const std::vector<Expr>& args = expr->args;
  const bool has_finite_args = std::ranges::all_of(args, [&](const Expr& arg) { return is_finite(arg); });
  switch (expr->op) {
    case Op::constant: return std::isfinite(expr->value);
    case Op::slot: return has(expr->index) ? is_never_negative_[expr->index - first_] : reads_marking(*net_, expr);
    case Op::divide: return args[1].is_constant() && !args[1].is(0) && has_finite_args;
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::negate:
    case Op::min:
    case Op::max:
    case Op::choose: return has_finite_args;
    default: return is_stepwise(expr->op) && has_finite_args;
  }
}

bool TimeSlots::is_never_negative(const Expr& expr) const {
  const std::vector<Expr>& args = expr->args;
  const auto is_so = [&](const Expr& arg) { return is_never_negative(arg); };
  switch (expr->op) {
    case Op::constant: return expr->value >= 0 && expr->value < infinity;
    case Op::slot:
      return is_finite(expr) && (expr->index >= net_->places.size() || !net_->places[expr->index].continuous);
    case Op::divide: return args[1].is_constant() && args[1]->value > 0 && is_so(args[0]);
    case Op::choose: return is_finite(args[0]) && is_so(args[1]) && is_so(args[2]);
    case Op::falling:
      return args[0]->op == Op::slot && args[0]->index < net_->places.size() && std::ranges::all_of(args, is_so);
    case Op::add:
    case Op::multiply:
    case Op::min:
    case Op::max: return std::ranges::all_of(args, is_so);
    default: return is_logical(expr->op) && is_finite(expr);
  }
}

}  // namespace clepsydra::counts
