#include "clepsydra/formats/sbml/rates.hpp"

#include <fmt/format.h>

#include "clepsydra/expr/differentiate.hpp"

namespace clepsydra::sbml {
namespace {

class Rates {
 public:
  explicit Rates(System& system)
      : system_(system), known_(system.quantities.size()), is_begun_(system.quantities.size()) {}

  // By the chain rule.
  Expr of(const Expr& expr, const Element& asker) {
    for_each_node(expr, [&](const Node& node) {
      if (node.op == Op::lag) system_.refuse(asker, "the rate of change of a delay() is not supported.");
    });
    Expr sum = 0.0;
    for (const auto& [by, slope] : differentiate(expr, [](Slot) { return true; })) {
      const Expr rate = by == no_slot ? 1.0 : of_quantity(by, asker);
      if (!rate.is(0)) sum = sum + slope * rate;
    }
    return system_.within_limits(asker, sum);
  }

  Expr of_quantity(Slot slot, const Element& asker) {
    if (known_[slot]) return known_[slot];
    if (is_begun_[slot]) system_.refuse(system_.quantities[slot], "its rate of change depends on itself.");
    is_begun_[slot] = true;
    known_[slot] = work_out(slot, asker);
    return known_[slot];
  }

 private:
  Expr work_out(Slot slot, const Element& asker) {
    const Quantity& quantity = system_.quantities[slot];
    if (quantity.balance) refuse_equilibrium(quantity, asker);
    if (quantity.rate_of) return of(of(quantity.rate_of, asker), asker);
    if (quantity.rule) return of(quantity.rule, asker);
    if (quantity.rate && !quantity.is_concentration) return quantity.rate;
    if (quantity.rate) {
      // The rule is for the concentration, so a compartment that grows adds to the amount.
      const Expr growth = of(quantity.volume, asker);
      return growth.is(0) ? quantity.rate : quantity.rate + slot_value(slot) / quantity.volume * growth;
    }
    Expr sum = 0.0;
    for (const Reaction& reaction : system_.reactions) {
      for (const bool is_product : {false, true}) {
        for (const auto& [species, weight] : is_product ? reaction.products : reaction.reactants) {
          if (species != slot) continue;
          if (reaction.is_fast) refuse_equilibrium(quantity, asker);
          sum = is_product ? sum + weight * reaction.law : sum - weight * reaction.law;
        }
      }
    }
    return sum;
  }

  [[noreturn]] void refuse_equilibrium(const Quantity& quantity, const Element& asker) const {
    system_.refuse(asker, fmt::format("it needs the rate of change of \"{}\", which is not supported for what a fast "
                                      "reaction or a nonlinear algebraic rule decides.",
                                      quantity.id));
  }

  System& system_;
  std::vector<Expr> known_;
  std::vector<bool> is_begun_;
};

}  // namespace

void define_rates(System& system) {
  Rates rates(system);
  for (Slot slot = 0; slot < system.quantities.size(); ++slot) {
    Quantity& quantity = system.quantities[slot];
    if (quantity.rate_of) quantity.rule = rates.of(quantity.rate_of, quantity);
    if (quantity.rate) quantity.rate = rates.of_quantity(slot, quantity);
  }
}

}  // namespace clepsydra::sbml
