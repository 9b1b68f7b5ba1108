#include "clepsydra/formats/sbml/algebraic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "clepsydra/expr/differentiate.hpp"
#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra::sbml {
namespace {

bool mentions(const Expr& expr, Slot slot) { return std::ranges::binary_search(slots_read(expr), slot); }

// What the rule could decide, the likeliest first: what it names, and then what it reads through other rules.
std::vector<Slot> candidates_of(const System& system, const AlgebraicRule& rule) {
  std::vector<Slot> reached;
  const auto reach = [&](const std::vector<Slot>& slots) {
    for (const Slot slot : slots) {
      if (std::ranges::count(reached, slot) == 0) reached.push_back(slot);
    }
  };
  reach(rule.named);
  reach(slots_read(rule.zero));
  for (std::size_t i = 0; i < reached.size(); ++i) reach(slots_read(system.quantities[reached[i]].rule));
  std::erase_if(reached, [&](Slot slot) {
    const Quantity& it = system.quantities[slot];
    return it.is_constant || it.rule || it.rate || it.rate_of || it.reacts || !it.assigned.empty();
  });
  // A boundary species is likelier to be an input, and one that the file gives no value has nothing else to decide it.
  std::ranges::stable_partition(reached, [&](Slot slot) { return !system.quantities[slot].is_boundary; });
  std::ranges::stable_partition(reached, [&](Slot slot) { return !system.quantities[slot].initial; });
  return reached;
}

// A maximum matching, by augmenting paths.
class Matching {
 public:
  Matching(const System& system, std::vector<AlgebraicRule>& rules)
      : rules_(rules), owners_(system.quantities.size(), rules.size()) {
    for (const AlgebraicRule& rule : rules) candidates_.push_back(candidates_of(system, rule));
  }

  bool add(std::size_t rule) {
    is_tried_.assign(rules_.size(), false);
    return place(rule);
  }

 private:
  bool place(std::size_t rule) {
    is_tried_[rule] = true;
    for (const bool displaces : {false, true}) {
      for (const Slot slot : candidates_[rule]) {
        const std::size_t owner = owners_[slot];
        if (owner < rules_.size() && !(displaces && !is_tried_[owner] && place(owner))) continue;
        owners_[slot] = rule;
        rules_[rule].unknown = slot;
        return true;
      }
    }
    return false;
  }

  std::vector<AlgebraicRule>& rules_;
  std::vector<std::vector<Slot>> candidates_;
  std::vector<std::size_t> owners_;  // by slot; the number of rules for one that is free
  std::vector<bool> is_tried_;
};

// slope * x + rest
struct Line {
  Expr slope, rest;
};

std::optional<Line> as_line(const Expr& expr, Slot x) {
  if (!mentions(expr, x)) return Line{0.0, expr};
  if (expr->op == Op::slot) return Line{1.0, 0.0};
  const std::optional<Line> a = as_line(expr->args.front(), x);
  if (!a) return std::nullopt;
  if (expr->op == Op::negate) return Line{-a->slope, -a->rest};
  const std::optional<Line> b = expr->args.size() == 2 ? as_line(expr->args[1], x) : std::nullopt;
  if (!b) return std::nullopt;
  const auto scaled = [&](const Line& line, const Expr& by) {
    return Line{make(expr->op, {line.slope, by}), line.rest.is(0) ? line.rest : make(expr->op, {line.rest, by})};
  };
  if (expr->op == Op::add) return Line{a->slope + b->slope, a->rest + b->rest};
  if (expr->op == Op::subtract) return Line{a->slope - b->slope, a->rest.is(0) ? -b->rest : a->rest - b->rest};
  if ((expr->op == Op::multiply || expr->op == Op::divide) && b->slope.is(0)) return scaled(*a, b->rest);
  if (expr->op == Op::multiply && a->slope.is(0)) return scaled(*b, a->rest);
  return std::nullopt;
}

// Dividing by any other slope could hide a time at which the rule has no solution.
bool is_never_zero(const System& system, const Expr& slope) {
  if (system.is_fixed(slope)) return system.start_value(slope) != 0;
  if (slope->op == Op::slot) return system.quantities[slope->index].role == Quantity::Role::compartment;
  const bool is_product = slope->op == Op::multiply || slope->op == Op::divide || slope->op == Op::negate;
  return is_product &&
         std::ranges::all_of(slope->args, [&](const Expr& factor) { return is_never_zero(system, factor); });
}

// Newton's method from the file's value picks the root, and tells on which side of it the formula is positive. Where it
// finds none, the run looks further and reports it.
void balance(System& system, const Expr& zero, Slot x) {
  constexpr int most_steps = 100;
  const std::vector<Derivative> slopes = differentiate(zero, [&](Slot slot) { return slot == x; });
  std::vector<double> values = system.start_values;
  const Scope scope{.values = values.data()};
  const auto slope = [&] { return slopes.empty() ? 0 : evaluate(slopes[0].value, scope); };
  if (!std::isnormal(slope())) values[x] += 1;
  bool rises = !(slope() < 0);
  Quantity& unknown = system.quantities[x];
  for (int steps = 0; steps < most_steps; ++steps) {
    const double step = evaluate(zero, scope) / slope();
    values[x] -= step;
    if (!std::isfinite(values[x]) || std::abs(step) > 1e-14 * std::abs(values[x])) continue;
    rises = !(slope() < 0);
    unknown.initial = values[x];
    break;
  }
  unknown.balance = rises ? -zero : zero;
}

}  // namespace

void match_unknowns(System& system, std::vector<AlgebraicRule>& rules) {
  Matching matching(system, rules);
  for (std::size_t i = 0; i < rules.size(); ++i) {
    if (!matching.add(i))
      system.refuse(rules[i],
                    "all that it reads is constant, or decided by something else. Drop it, or mark the variable that "
                    "it is to decide as not constant.");
  }
  for (const AlgebraicRule& rule : rules) {
    Quantity& unknown = system.quantities[rule.unknown];
    for (const Slot other : candidates_of(system, rule)) {
      const bool is_rival = unknown.initial && std::ranges::count(rule.named, other) > 0 &&
                            std::ranges::count(rules, other, &AlgebraicRule::unknown) == 0;
      if (!is_rival) continue;
      system.warnings.push_back(remark(rule, fmt::format("it could decide \"{}\" or \"{}\", and is taken to decide the "
                                                         "first. Mark the one that keeps its value as constant.",
                                                         unknown.id, system.quantities[other].id)));
      break;
    }
    if (!unknown.initial) unknown.initial = 1.0;  // only a first guess
  }
}

void solve_for_unknowns(System& system, const std::vector<AlgebraicRule>& rules) {
  // Each solution is written into the later rules, which is Gaussian elimination.
  std::vector<const AlgebraicRule*> nonlinear;
  for (const AlgebraicRule& rule : rules) {
    const std::optional<Line> line = as_line(system.within_limits(rule, system.written_out(rule.zero)), rule.unknown);
    Quantity& unknown = system.quantities[rule.unknown];
    if (!line || !(line->slope.is(0) || is_never_zero(system, line->slope))) {
      nonlinear.push_back(&rule);
      continue;
    }
    if (line->slope.is(0))
      system.refuse(
          rule,
          fmt::format("with the other rules, it does not decide \"{}\". It repeats or contradicts them.", unknown.id));
    unknown.rule = line->slope.is(-1) ? line->rest : -line->rest / line->slope;
    unknown.position = rule.position;
    system.resolve();
  }
  for (const AlgebraicRule* rule : nonlinear) {
    balance(system, system.written_out(rule->zero), rule->unknown);
    system.resolve();
  }
}

}  // namespace clepsydra::sbml
