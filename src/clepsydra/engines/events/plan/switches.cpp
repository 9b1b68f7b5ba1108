#include "clepsydra/engines/events/plan/switches.hpp"

#include <algorithm>

#include "clepsydra/expr/bound.hpp"

namespace clepsydra::events {
namespace {

// The arguments on which it depends when the node jumps.
std::span<const Expr> deciders_of(const Node& node) {
  const std::span<const Expr> args = node.args;
  if (is_stepwise(node.op)) return args;
  if (node.op == Op::choose) return args.first(1);
  return args.first(node.op == Op::piecewise ? args.size() / 2 : 0);
}

Expr with_slots(const Expr& expr) {
  return rewrite(expr, [](const Expr& part) { return part->op == Op::amount ? slot_value(part->index) : Expr(); });
}

}  // namespace

Expr SwitchLifter::with_amounts(const Expr& expr) const {
  if (flowing_.empty()) return expr;
  return rewrite(expr, [&](const Expr& part) {
    const bool flows = part->op == Op::slot && part->index < flowing_.size() && flowing_[part->index];
    return flows ? Expr(Node{.op = Op::amount, .index = part->index}) : Expr();
  });
}

Expr SwitchLifter::lift(const Expr& expr) { return lift_steps(lift_folds(with_amounts(expr))); }

Expr SwitchLifter::lift_folds(const Expr& expr) {
  constexpr std::size_t most_terms = 64, terms_in_a_part = 8;
  if (!expr || (totals_.empty() && expr->size <= 2 * most_terms)) return expr;
  return rewrite(expr, [&](const Expr& part) -> Expr {
    if (const Slot total = totals_.slot_for(part); total != no_slot) return slot_value(total);
    const Op op = part->op;
    const bool is_fold = op == Op::add || op == Op::min || op == Op::max;
    if (!is_fold || part->size <= 2 * most_terms || part->reads != reads_slots) return {};
    std::vector<Expr> terms = terms_of(part);
    for (Expr& term : terms) term = lift_folds(term);
    if (terms.size() <= most_terms) return fold_of(op, terms);
    while (terms.size() > terms_in_a_part) {
      std::vector<Expr> parts;
      for (std::size_t first = 0; first < terms.size(); first += terms_in_a_part) {
        const std::size_t count = std::min(terms_in_a_part, terms.size() - first);
        parts.push_back(slot_for(fold_of(op, std::span(terms).subspan(first, count))));
      }
      terms = std::move(parts);
    }
    return fold_of(op, terms);
  });
}

// As operands(), but the total of a family is one term.
std::vector<Expr> SwitchLifter::terms_of(const Expr& fold) const {
  const Expr with_totals = rewrite(fold, [&](const Expr& part) {
    const Slot total = totals_.slot_for(part);
    if (total != no_slot) return slot_value(total);
    return part->op == fold->op ? Expr() : part;
  });
  return operands(with_totals, fold->op);
}

Expr SwitchLifter::meaning_of(Slot slot) const {
  const auto found = std::ranges::lower_bound(switches_, slot, {}, &Switch::slot);
  return found != switches_.end() && found->slot == slot ? found->value : Expr();
}

Expr SwitchLifter::slot_for(const Expr& value) {
  const std::size_t hash = tree_hash(value);
  for (auto [entry, end] = by_hash_.equal_range(hash); entry != end; ++entry) {
    if (same_tree(switches_[entry->second].value, value)) return slot_value(switches_[entry->second].slot);
  }
  by_hash_.emplace(hash, switches_.size());
  switches_.push_back({value, tape_.add_register(), std::nullopt});
  return slot_value(switches_.back().slot);
}

Expr SwitchLifter::lift_steps(const Expr& expr) {
  if (!expr.reads(reads_time)) return expr;
  return rewrite(expr, [&](const Expr& part) -> Expr {
    if (!part.reads(reads_time)) return part;
    // A timetable is lifted whole, so that nothing of it is worked out between its turns.
    if (!part.reads(reads_slots | reads_tokens | reads_random) && moves_in_steps(part)) return slot_for(part);

    // Where counts are read too, the least is lifted, since a switch looks ahead again whenever they change.
    const std::span<const Expr> deciders = deciders_of(*part);
    const auto reads_more = [](const Expr& arg) { return arg.reads(reads_tokens | reads_random); };
    if (std::ranges::all_of(deciders, moves_in_steps) || std::ranges::any_of(deciders, reads_more)) return {};
    if (is_stepwise(part->op)) return slot_for(part);
    if (part->op == Op::piecewise) return lift_row(*part);
    const Expr condition = slot_for(make(Op::not_equal, {part->args[0], 0.0}));
    return make(Op::choose, {condition, lift_steps(part->args[1]), lift_steps(part->args[2])});
  });
}

// The switch is the row of the table, whose values may do as they like.
Expr SwitchLifter::lift_row(const Node& table) {
  const std::span<const Expr> deciders = deciders_of(table);
  const std::size_t edges = deciders.size() - 1;
  std::vector<Expr> row(deciders.begin(), deciders.end());
  for (std::size_t i = 0; i <= edges; ++i) row.emplace_back(static_cast<double>(i));

  std::vector<Expr> lookup{slot_for(make(Op::piecewise, row))};
  for (std::size_t i = 1; i <= edges; ++i) lookup.emplace_back(static_cast<double>(i));
  for (const Expr& value : std::span(table.args).subspan(deciders.size())) lookup.push_back(lift_steps(value));
  return make(Op::piecewise, lookup);
}

void find_thresholds(std::vector<Switch>& switches, const CoursePlan& course) {
  for (Switch& turning : switches) {
    const Node& node = *turning.value;
    if (node.op == Op::less || node.op == Op::less_equal)
      turning.threshold = course.threshold_between(with_slots(node.args[0]), with_slots(node.args[1]));
  }
}

}  // namespace clepsydra::events
