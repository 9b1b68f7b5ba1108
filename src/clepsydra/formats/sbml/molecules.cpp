#include "clepsydra/formats/sbml/molecules.hpp"

#include <sbml/SBMLTypes.h>

#include <algorithm>

#include "clepsydra/formats/expression_text.hpp"

namespace clepsydra::sbml {
namespace {

constexpr double molecules_in_a_mole = 6.02214076e23;

// No stochastic run could get through more. Such a file nearly always means counts, and has left its unit at the
// default.
constexpr double most_molecules = 1e12;

// 1 for items, and for any unit that is not a multiple of the mole.
double molecules_in(const ::Model& model, std::string unit) {
  if (unit.empty()) unit = model.getLevel() < 3 ? "substance" : model.getSubstanceUnits();
  const UnitDefinition* definition = model.getUnitDefinition(unit);
  if (definition == nullptr) {
    const bool is_mole = unit == "mole" || (unit == "substance" && model.getLevel() < 3);
    return is_mole ? molecules_in_a_mole : 1;
  }
  if (definition->getNumUnits() != 1) return 1;
  const Unit& part = *definition->getUnit(0);
  if (!(part.isMole() || part.isAvogadro()) || part.getExponentAsDouble() != 1) return 1;
  return molecules_in_a_mole * part.getMultiplier() * std::pow(10.0, part.getScale());
}

// That of the reactions, if every species has it too.
double molecules_in_common_unit(const ::Model& model) {
  if (model.getNumSpecies() == 0) return 1;
  const double common = molecules_in(model, model.getSpecies(0)->getSubstanceUnits());
  for (unsigned i = 0; i < model.getNumSpecies(); ++i) {
    if (molecules_in(model, model.getSpecies(i)->getSubstanceUnits()) != common) return 1;
  }
  return model.isSetExtentUnits() && molecules_in(model, model.getExtentUnits()) != common ? 1 : common;
}

// Of the species that react. If they all start empty, what the reactions make in a unit of time stands for it.
double largest_amount(const System& system) {
  double largest = 0;
  for (Slot slot = 0; slot < system.quantities.size(); ++slot) {
    if (system.quantities[slot].reacts) largest = std::max(largest, std::abs(system.start_values[slot]));
  }
  if (largest > 0) return largest;
  for (const Reaction& reaction : system.reactions)
    largest = std::max(largest, std::abs(system.start_value(reaction.law)));
  return largest;
}

}  // namespace

void count_in_molecules(System& system, const ::Model& model) {
  const double factor = molecules_in_common_unit(model);
  const double largest = factor * largest_amount(system);
  if (factor == 1 || !(largest > 0 && largest <= most_molecules)) return;

  system.molecules = slot_value(static_cast<Slot>(system.quantities.size()));
  const Expr& molecules = system.molecules;
  const auto is_species = [&](Slot slot) { return system.quantities[slot].role == Quantity::Role::species; };
  system.for_each_formula([&](Expr& formula) {
    formula = rewrite(formula, [&](const Expr& part) {
      return part->op == Op::slot && is_species(part->index) ? part / molecules : Expr();
    });
  });
  for (Quantity& quantity : system.quantities) {
    if (quantity.role != Quantity::Role::species) continue;
    for (Expr* amount : {&quantity.initial, &quantity.rule, &quantity.rate, &quantity.volume}) {
      if (*amount && !amount->is(0)) *amount = *amount * molecules;
    }
  }
  for (Reaction& reaction : system.reactions) reaction.law = reaction.law * molecules;
  for (Event& event : system.events) {
    for (Event::Assignment& assignment : event.assignments) {
      if (is_species(assignment.target)) assignment.size = assignment.size ? assignment.size * molecules : molecules;
    }
  }
  system.quantities.push_back({{"parameter", "_molecules"}, Quantity::Role::parameter, "", 1.0});
  system.quantities.back().is_made_up = true;
  system.quantities.back().when_counted = factor;
  system.resolve();
}

Expr in_whole_molecules(const System& system, const Expr& amount) {
  if (amount.is(0)) return amount;
  return unfolded(Op::choose, {unfolded(Op::equal, {system.molecules, 1.0}), amount, unfolded(Op::round, {amount})});
}

}  // namespace clepsydra::sbml
