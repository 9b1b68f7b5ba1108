#include "clepsydra/formats/sbml/directions.hpp"

#include <algorithm>
#include <unordered_map>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra::sbml {
namespace {

using Role = Quantity::Role;
using Split = std::optional<Directions>;

Expr plus(const Expr& a, const Expr& b) { return !a ? b : !b ? a : a + b; }

Split reversed(Split split) {
  if (split) std::swap(split->forward, split->backward);
  return split;
}

Split added(const Split& a, const Split& b) {
  if (!a || !b) return std::nullopt;
  return Directions{plus(a->forward, b->forward), plus(a->backward, b->backward)};
}

bool is_one_way(const Split& split) { return split && !split->backward; }
bool has_one_sign(const Split& split) { return split && !(split->forward && split->backward); }

// A product or a quotient, of which one side has one sign.
Split scaled(Op op, const Directions& a, const Directions& b) {
  const auto both = [&](const Expr& x, const Expr& y) { return x && y ? make(op, {x, y}) : Expr(); };
  return Directions{plus(both(a.forward, b.forward), both(a.backward, b.backward)),
                    plus(both(a.forward, b.backward), both(a.backward, b.forward))};
}

class Splitter final : Surroundings {
 public:
  Splitter(const System& system, const Reaction& reaction) : system_(system), reaction_(reaction) {}

  Split split(const Expr& expr) {
    if (system_.is_fixed(expr)) return system_.start_value(expr) < 0 ? Directions{{}, -expr} : Directions{expr};
    ++depth_;
    const Split found = depth_ > limits::expression_depth ? std::nullopt : by_form(expr);
    const bool one_way = is_one_way(found) || counts_choices(expr) || lowest(expr) >= 0;
    --depth_;
    return one_way ? Directions{expr} : found;
  }

 private:
  Split by_form(const Expr& expr) {
    const std::vector<Expr>& args = expr->args;
    const auto one_way_if = [&](bool holds) { return holds ? Split(Directions{expr}) : std::nullopt; };
    switch (expr->op) {
      case Op::slot: {
        const Quantity& quantity = system_.quantities[expr->index];
        if (quantity.role == Role::species || quantity.role == Role::compartment) return Directions{expr};
        return quantity.rule ? split(quantity.rule) : one_way_if(stays_positive(expr->index));
      }
      case Op::negate: return reversed(split(args[0]));
      case Op::add: return added(split(args[0]), split(args[1]));
      case Op::subtract: return added(split(args[0]), reversed(split(args[1])));
      case Op::multiply:
      case Op::divide: {
        const Split a = split(args[0]), b = split(args[1]);
        const bool distributes = a && b && (has_one_sign(b) || (has_one_sign(a) && expr->op == Op::multiply));
        return distributes ? scaled(expr->op, *a, *b) : std::nullopt;
      }
      case Op::choose: {
        const Split a = split(args[1]), b = split(args[2]);
        const auto either = [&](const Expr& x, const Expr& y) {
          return x || y ? make(Op::choose, {args[0], x ? x : 0.0, y ? y : 0.0}) : Expr();
        };
        return a && b ? Split(Directions{either(a->forward, b->forward), either(a->backward, b->backward)})
                      : std::nullopt;
      }
      case Op::power: return one_way_if(args[1].is(2) || is_one_way(split(args[0])));
      case Op::min: return one_way_if(is_one_way(split(args[0])) && is_one_way(split(args[1])));
      case Op::max: return one_way_if(is_one_way(split(args[0])) || is_one_way(split(args[1])));
      case Op::floor:
      case Op::ceil:
      case Op::tanh: return one_way_if(is_one_way(split(args[0])));
      default: return one_way_if(is_logical(expr->op) || expr->op == Op::abs || expr->op == Op::sqrt);
    }
  }

  // The `A - 1` in k A (A - 1), for a reaction that takes two of A, is a count and not a backward rate.
  bool counts_choices(const Expr& expr) const {
    if (expr->op != Op::subtract || !system_.is_fixed(expr->args[1])) return false;
    Expr amount = expr->args[0];
    double taken = system_.start_value(expr->args[1]);
    if (amount->op == Op::divide && system_.is_fixed(amount->args[1])) {
      taken *= system_.start_value(amount->args[1]);
      amount = Expr(amount->args[0]);
    }
    const auto takes_more = [&](const std::vector<Participant>& side) {
      double weight = 0;
      for (const Participant& part : side)
        weight += part.species == amount->index ? system_.start_value(part.weight) : 0;
      return weight > taken;
    };
    return amount->op == Op::slot && taken >= 0.5 &&
           (takes_more(reaction_.reactants) || takes_more(reaction_.products));
  }

  // By induction: it starts at zero or more, and nothing that it is given is negative as long as that holds.
  bool stays_positive(Slot slot) {
    const Quantity& quantity = system_.quantities[slot];
    if (quantity.role == Role::species || quantity.role == Role::compartment) return true;
    if (const auto [known, is_new] = positive_.emplace(slot, true); !is_new) return known->second;
    const auto one_way = [&](const Expr& expr) { return !expr || is_one_way(split(expr)); };
    const bool holds =
        system_.start_values[slot] >= 0 && one_way(quantity.rate) && std::ranges::all_of(quantity.assigned, one_way);
    return positive_[slot] = holds;
  }

  // Interval arithmetic sees what the form does not, as in 1 + sin(t).
  double lowest(const Expr& expr) {
    const Expr ranged = rewrite(system_.written_out(expr), [&](const Expr& part) {
      if (part->op != Op::slot) return Expr();
      if (!system_.quantities[part->index].is_place()) return Expr(system_.start_values[part->index]);
      return Expr(Node{.op = Op::amount, .index = stays_positive(part->index) ? 1U : 0U});
    });
    return bound(ranged, {.surroundings = this}, {0, infinity}).low;
  }

  Interval amount_between(Slot positive, Interval /*times*/) const override {
    return {positive == 1 ? 0 : -infinity, infinity};
  }

  const System& system_;
  const Reaction& reaction_;
  std::unordered_map<Slot, bool> positive_;
  int depth_ = 0;
};

}  // namespace

std::optional<Directions> directions_of(const System& system, const Reaction& reaction) {
  Split split = Splitter(system, reaction).split(reaction.law);
  if (!split || !split->backward || reaction.products.empty()) return split;
  // A part that ignores the products, as in k A (1 - I / (K + I)), slows the reaction and does not undo it.
  const std::vector<Slot> read = slots_read(system.written_out(split->backward));
  const auto is_read = [&](const Participant& product) { return std::ranges::binary_search(read, product.species); };
  return std::ranges::any_of(reaction.products, is_read) ? split : std::nullopt;
}

}  // namespace clepsydra::sbml
