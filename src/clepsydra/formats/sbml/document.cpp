#include "clepsydra/formats/sbml/document.hpp"

#include <fmt/format.h>
#include <sbml/SBMLTypes.h>

#include <algorithm>

#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/formats/sbml/algebraic.hpp"
#include "clepsydra/formats/sbml/mathml.hpp"
#include "clepsydra/formats/sbml/molecules.hpp"
#include "clepsydra/formats/sbml/parsing.hpp"
#include "clepsydra/formats/sbml/rates.hpp"
#include "clepsydra/formats/sbml/submodels.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::sbml {
namespace {

using Role = Quantity::Role;

Element element_of(std::string_view kind, const std::string& id, const SBase& part) {
  return {kind, id, {.line = part.getLine()}};
}

Expr number_if(bool is_set, double value) { return is_set ? Expr(value) : Expr(); }

class Reader {
 public:
  Reader(const ::Model& model, System& system)
      : model_(model),
        system_(system),
        math_(system, [this](const Expr& value, const Element& owner) { return rate_of(value, owner); }) {}

  void read() {
    system_.name = model_.isSetName() ? model_.getName() : model_.getId();
    system_.time_unit = model_.getTimeUnits();
    for (unsigned i = 0; i < model_.getNumFunctionDefinitions(); ++i)
      math_.define_function(model_.getFunctionDefinition(i)->getId(), model_.getFunctionDefinition(i)->getMath());
    for (unsigned i = 0; i < model_.getNumCompartments(); ++i) declare(*model_.getCompartment(i));
    for (unsigned i = 0; i < model_.getNumSpecies(); ++i) declare(*model_.getSpecies(i));
    for (unsigned i = 0; i < model_.getNumParameters(); ++i) declare(*model_.getParameter(i), ids_);
    for (unsigned i = 0; i < model_.getNumReactions(); ++i) declare(*model_.getReaction(i));
    for (unsigned i = 0; i < model_.getNumInitialAssignments(); ++i) read(*model_.getInitialAssignment(i));
    for (unsigned i = 0; i < model_.getNumRules(); ++i) read(*model_.getRule(i));
    for (unsigned i = 0; i < model_.getNumEvents(); ++i) read(*model_.getEvent(i));
    for (unsigned i = 0; i < model_.getNumConstraints(); ++i) read(*model_.getConstraint(i));
    for (unsigned i = 0; i < model_.getNumReactions(); ++i) read(*model_.getReaction(i));
    match_unknowns(system_, algebraic_rules_);
    settle_missing_values();
    system_.resolve();
    solve_for_unknowns(system_, algebraic_rules_);
    define_rates(system_);
    system_.resolve();
    system_.add_prehistory();
    count_in_molecules(system_, model_);
  }

 private:
  using Ids = std::unordered_map<std::string, Slot>;

  struct SpeciesFacts {
    Slot size = no_slot;  // of its compartment, where its id stands for a concentration
    bool is_boundary = false;
    std::string conversion_factor;
  };

  Quantity& quantity(Slot slot) { return system_.quantities[slot]; }

  Slot add(const Element& element, Role role, Expr initial, Ids& ids) {
    const auto slot = static_cast<Slot>(system_.quantities.size());
    if (element.id.empty()) system_.refuse(element, "it has no id.");
    if (!ids.emplace(element.id, slot).second) system_.refuse(element, "there are two of this id.");
    system_.quantities.push_back({element, role, "", std::move(initial)});
    return slot;
  }

  Slot find(const std::string& id, const Element& owner) const {
    if (const auto found = ids_.find(id); found != ids_.end()) return found->second;
    std::vector<std::string_view> known;
    known.reserve(system_.quantities.size());
    for (const Quantity& other : system_.quantities) known.emplace_back(other.id);
    system_.refuse(owner, fmt::format("there is no id \"{}\".{}", id, did_you_mean(id, known)));
  }

  Expr value_of(Slot slot) {
    quantity(slot).is_read = true;
    return slot_value(slot);
  }

  // What a species' id must be multiplied by to give its amount. Empty for all else.
  Expr size_for(Slot slot) {
    const auto found = species_.find(slot);
    return found == species_.end() || found->second.size == no_slot ? Expr() : value_of(found->second.size);
  }

  Expr as_amount(Slot slot, const Expr& value) {
    const Expr size = size_for(slot);
    return size ? value * size : value;
  }

  // What its id stands for in a formula.
  Expr meaning_of(Slot slot) {
    const Expr size = size_for(slot);
    return size ? value_of(slot) / size : value_of(slot);
  }

  Expr formula(const ASTNode* math, const Element& owner, const Ids& locals = {}) {
    return math_.read(math, owner, [&](const std::string& id) {
      return meaning_of(locals.contains(id) ? locals.at(id) : find(id, owner));
    });
  }

  // A quantity stands for it, and gets its rule once all else has been read.
  Expr rate_of(const Expr& value, const Element& owner) {
    const auto is_same = [&](const Quantity& other) { return other.rate_of && same_tree(other.rate_of, value); };
    const auto slot = static_cast<Slot>(std::ranges::find_if(system_.quantities, is_same) - system_.quantities.begin());
    if (slot < system_.quantities.size()) return value_of(slot);
    const Expr& named = value->op == Op::divide ? value->args[0] : value;
    const std::string id = named->op == Op::slot ? quantity(named->index).id : "formula";
    system_.quantities.push_back({{"rateOf", "_rate_of_" + id, owner.position}});
    quantity(slot).is_made_up = true;
    quantity(slot).rate_of = value;
    return value_of(slot);
  }

  void declare(const Compartment& compartment) {
    const Slot slot = add(element_of("compartment", compartment.getId(), compartment), Role::compartment,
                          number_if(compartment.isSetSize() || model_.getLevel() == 1, compartment.getSize()), ids_);
    quantity(slot).is_constant = compartment.getConstant() && model_.getLevel() > 1;
    has_size_.resize(slot + 1, compartment.getSpatialDimensionsAsDouble() != 0);
  }

  void declare(const Species& species) {
    const Element element = element_of("species", species.getId(), species);
    const Slot compartment = find(species.getCompartment(), element);
    if (compartment >= has_size_.size()) system_.refuse(element, "its `compartment` is not a compartment.");
    Expr initial = number_if(species.isSetInitialAmount(), species.getInitialAmount());
    if (species.isSetInitialConcentration()) {
      const double concentration = species.getInitialConcentration();
      initial = concentration == 0 ? 0.0 : concentration * value_of(compartment);
    }
    const Slot slot = add(element, Role::species, initial, ids_);
    quantity(slot).is_constant = species.getConstant();
    quantity(slot).is_boundary = species.getBoundaryCondition();
    quantity(slot).is_concentration = has_size_[compartment] && !species.getHasOnlySubstanceUnits();
    if (has_size_[compartment]) quantity(slot).volume = slot_value(compartment);
    species_[slot] = {.size = species.getHasOnlySubstanceUnits() || !has_size_[compartment] ? no_slot : compartment,
                      .is_boundary = species.getBoundaryCondition() || species.getConstant(),
                      .conversion_factor = species.isSetConversionFactor() ? species.getConversionFactor()
                                                                           : model_.getConversionFactor()};
  }

  Slot declare(const Parameter& parameter, Ids& ids) {
    const Slot slot = add(element_of("parameter", parameter.getId(), parameter), Role::parameter,
                          number_if(parameter.isSetValue(), parameter.getValue()), ids);
    quantity(slot).is_constant = &ids != &ids_ || (parameter.getConstant() && model_.getLevel() > 1);
    return slot;
  }

  static Expr stoichiometry_of(const SpeciesReference& reference) {
    return number_if(!std::isnan(reference.getStoichiometry()),
                     reference.getStoichiometry() / reference.getDenominator());
  }

  void declare(const ::Reaction& reaction) {
    add(element_of("reaction", reaction.getId(), reaction), Role::reaction, {}, ids_);
    for (const ListOfSpeciesReferences* side : {reaction.getListOfReactants(), reaction.getListOfProducts()}) {
      for (unsigned i = 0; i < side->size(); ++i) {
        const auto& reference = static_cast<const SpeciesReference&>(*side->get(i));
        if (!reference.isSetId() || model_.getLevel() < 3) continue;
        add(element_of("stoichiometry", reference.getId(), reference), Role::stoichiometry, stoichiometry_of(reference),
            ids_);
        system_.quantities.back().is_constant = reference.getConstant();
      }
    }
  }

  Slot target(const std::string& id, const Element& owner) {
    const Slot slot = find(id, owner);
    if (quantity(slot).role == Role::reaction) system_.refuse(owner, "the rate of a reaction cannot be assigned.");
    if (quantity(slot).rule) system_.refuse(owner, fmt::format("an assignment rule gives \"{}\" its value.", id));
    return slot;
  }

  void read(const InitialAssignment& assignment) {
    const Element element = element_of("initial assignment", assignment.getSymbol(), assignment);
    const Slot slot = target(element.id, element);
    if (const Expr value = formula(assignment.getMath(), element)) quantity(slot).initial = as_amount(slot, value);
  }

  void read(const Rule& rule) {
    if (rule.isAlgebraic()) return read_algebraic(rule);
    const Element element = element_of(rule.isRate() ? "rate rule" : "assignment rule", rule.getVariable(), rule);
    const Slot slot = target(element.id, element);
    if (quantity(slot).rate) system_.refuse(element, "this variable has a rule already.");
    const Expr value = formula(rule.getMath(), element);
    if (!value) return;
    Expr& defined = rule.isRate() ? quantity(slot).rate : quantity(slot).rule;
    defined = as_amount(slot, value);
    if (!rule.isRate()) quantity(slot).position = element.position;
  }

  void read_algebraic(const Rule& written) {
    AlgebraicRule rule{element_of("algebraic rule", "", written)};
    rule.zero = math_.read(written.getMath(), rule, [&](const std::string& id) {
      rule.named.push_back(find(id, rule));
      return meaning_of(rule.named.back());
    });
    if (rule.zero) algebraic_rules_.push_back(std::move(rule));
  }

  void read(const ::Event& written) {
    Event event{element_of("event", written.getId(), written)};
    if (written.isSetTrigger()) event.trigger = formula(written.getTrigger()->getMath(), event);
    if (!event.trigger) return;  // it can never happen
    if (written.isSetDelay()) event.delay = formula(written.getDelay()->getMath(), event);
    if (written.isSetPriority()) event.priority = formula(written.getPriority()->getMath(), event);
    event.initially_true = written.getTrigger()->getInitialValue();
    event.persistent = written.getTrigger()->getPersistent();
    event.values_from_trigger_time = written.getUseValuesFromTriggerTime();
    for (unsigned i = 0; i < written.getNumEventAssignments(); ++i) {
      const EventAssignment& assignment = *written.getEventAssignment(i);
      const Element element{event.kind, event.id, {.line = assignment.getLine()}};
      const Slot slot = target(assignment.getVariable(), element);
      if (std::ranges::count(event.assignments, slot, &Event::Assignment::target) > 0)
        system_.refuse(element, fmt::format("it assigns \"{}\" twice.", assignment.getVariable()));
      const Expr value = formula(assignment.getMath(), element);
      if (!value) continue;
      event.assignments.push_back({slot, value, size_for(slot)});
      quantity(slot).assigned.push_back(value);
    }
    system_.events.push_back(std::move(event));
  }

  void read(const Constraint& constraint) {
    const Element element = element_of("constraint", "", constraint);
    const Expr condition = formula(constraint.getMath(), element);
    if (!condition) return;
    system_.constraints.push_back(condition);
    system_.warnings.push_back(remark(element, "a run stops when it no longer holds."));
  }

  Expr weight_of(const SpeciesReference& reference, const Reaction& reaction) {
    if (reference.isSetStoichiometryMath() && reference.getStoichiometryMath()->isSetMath())
      return formula(reference.getStoichiometryMath()->getMath(), reaction);
    if (reference.isSetId() && model_.getLevel() >= 3) return value_of(find(reference.getId(), reaction));
    if (Expr number = stoichiometry_of(reference)) return number;
    system_.warnings.push_back(
        remark(reaction, fmt::format("\"{}\" has no stoichiometry, so 1 is used.", reference.getSpecies())));
    return 1.0;
  }

  std::vector<Participant> participants(const ListOfSpeciesReferences& side, const Reaction& reaction) {
    std::vector<Participant> found;
    for (unsigned i = 0; i < side.size(); ++i) {
      const auto& reference = static_cast<const SpeciesReference&>(*side.get(i));
      const Slot slot = find(reference.getSpecies(), reaction);
      if (!species_.contains(slot))
        system_.refuse(reaction, fmt::format("\"{}\" is not a species.", quantity(slot).id));
      const SpeciesFacts& facts = species_.at(slot);
      if (facts.is_boundary) continue;
      if (quantity(slot).rule || quantity(slot).rate) {
        system_.refuse(reaction, fmt::format("a rule changes \"{}\" too. Make it a boundary species, or drop the rule.",
                                             quantity(slot).id));
      }
      Expr weight = weight_of(reference, reaction);
      if (!facts.conversion_factor.empty()) weight = weight * value_of(find(facts.conversion_factor, reaction));
      found.push_back({slot, weight});
      quantity(slot).reacts = true;
    }
    return found;
  }

  void read(const ::Reaction& written) {
    Reaction reaction{element_of("reaction", written.getId(), written)};
    reaction.is_fast = written.isSetFast() && written.getFast();
    const KineticLaw* law = written.getKineticLaw();
    if (law == nullptr || law->getMath() == nullptr) system_.refuse(reaction, "it has no kinetic law.");
    Ids locals;
    for (unsigned i = 0; i < law->getNumParameters(); ++i)
      quantity(declare(*law->getParameter(i), locals)).scope = reaction.id;
    reaction.law = formula(law->getMath(), element_of(reaction.kind, reaction.id, *law), locals);
    reaction.reversible = written.getReversible();
    reaction.reactants = participants(*written.getListOfReactants(), reaction);
    reaction.products = participants(*written.getListOfProducts(), reaction);
    quantity(ids_.at(reaction.id)).rule = reaction.law;
    system_.reactions.push_back(std::move(reaction));
  }

  void settle_missing_values() {
    for (Quantity& part : system_.quantities) {
      if (part.initial || part.rule || part.rate_of || !(part.is_read || part.is_place())) continue;
      if (part.role == Role::parameter) system_.refuse(part, "it has no value.");
      part.initial = part.role == Role::species ? 0.0 : 1.0;
      system_.warnings.push_back(remark(part, fmt::format("it has no value, so {} is used.", part.initial->value)));
    }
  }

  const ::Model& model_;
  System& system_;
  MathReader math_;
  Ids ids_;
  std::vector<AlgebraicRule> algebraic_rules_;
  std::unordered_map<Slot, SpeciesFacts> species_;
  std::vector<bool> has_size_;  // by compartment: false for a point
};

}  // namespace

System read_system(const XmlFile& file) {
  System system{.source = file.source()};
  const std::unique_ptr<SBMLDocument> document = parse_document(file, system.warnings);
  flatten(*document, file, system.warnings);
  Reader(*document->getModel(), system).read();
  return system;
}

}  // namespace clepsydra::sbml
