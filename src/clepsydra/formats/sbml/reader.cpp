#include "clepsydra/formats/sbml/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "clepsydra/formats/sbml/document.hpp"
#include "clepsydra/formats/sbml/model_builder.hpp"
#include "clepsydra/formats/sbml/molecules.hpp"

namespace clepsydra {
namespace sbml {
namespace {

// By slot. A local parameter keeps its id where that is unique in the file, and is REACTION_id otherwise.
std::vector<std::string> names_of(System& system, NamePool& pool) {
  std::unordered_map<std::string_view, int> uses;
  for (const Quantity& quantity : system.quantities) ++uses[quantity.id];
  std::vector<std::string> names(system.quantities.size());
  for (const bool keeps_id : {true, false}) {
    for (Slot slot = 0; slot < names.size(); ++slot) {
      const Quantity& quantity = system.quantities[slot];
      const bool is_global = quantity.scope.empty();
      if (keeps_id != (quantity.id != "t" && !quantity.is_made_up && (is_global || uses[quantity.id] == 1))) continue;
      if (quantity.is_made_up) {
        names[slot] = pool.claim(quantity.id);
        continue;
      }
      names[slot] = pool.claim(keeps_id ? quantity.id : is_global ? "t_" : quantity.scope + "_" + quantity.id);
      if (!keeps_id && is_global && quantity.role != Quantity::Role::reaction)
        system.warnings.push_back(remark(quantity, fmt::format("t is the time, so this is called {}.", names[slot])));
    }
  }
  return names;
}

void add_place(ModelBuilder& builder, const Quantity& quantity, const Text& name) {
  const bool is_species = quantity.role == Quantity::Role::species;
  const Expr tokens = is_species ? whole_if_nearly(builder.system, quantity.start) : quantity.start;
  const double count = builder.system.start_value(tokens);
  const bool is_count = is_species && !quantity.rate && !quantity.balance && quantity.assigned.empty() &&
                        count == std::abs(std::floor(count));
  const bool is_continuous = quantity.reacts ? count < 0 : !is_count;
  Place place{.name = name, .tokens = builder.formula(tokens, quantity), .continuous = is_continuous};
  const bool has_volume = quantity.volume && std::isfinite(builder.system.start_value(quantity.volume));
  if (has_volume) place.volume = builder.formula(quantity.volume, quantity);
  builder.model.places.push_back(std::move(place));
}

void add_quantities(ModelBuilder& builder) {
  for (Slot slot = 0; slot < builder.system.quantities.size(); ++slot) {
    const Quantity& quantity = builder.system.quantities[slot];
    const Text name(builder.text.name(slot), quantity.position);
    if (quantity.is_place()) {
      add_place(builder, quantity, name);
    } else if (!quantity.rule && quantity.initial) {
      builder.model.parameters.push_back({name, builder.formula(builder.system.at_start(quantity.initial), quantity)});
      builder.model.parameters.back().when_counted = builder.formula(quantity.when_counted, quantity);
    } else if (quantity.rule && (quantity.role != Quantity::Role::reaction || quantity.is_read)) {
      builder.model.measures.push_back({name, builder.formula(quantity.rule, quantity)});
    }
  }
}

void add_rate_rules(ModelBuilder& builder) {
  for (Slot slot = 0; slot < builder.system.quantities.size(); ++slot) {
    const Quantity& quantity = builder.system.quantities[slot];
    if (!quantity.rate && !quantity.balance) continue;
    const WeightedName place{.name = builder.text.name(slot)};
    Transition& transition = builder.add_transition(place.name + (quantity.rate ? "_rate" : "_rule"), quantity);
    transition.arcs = {arcs_text({}, {&place, 1}), quantity.position};
    transition.flow = builder.formula(quantity.rate ? quantity.rate : quantity.balance, quantity);
    transition.fast = !quantity.rate;
  }
}

}  // namespace

Expr whole_if_nearly(const System& system, const Expr& amount) {
  if (system.molecules) return in_whole_molecules(system, amount);
  constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
  const double value = system.start_value(amount), whole = std::round(value);
  if (value == whole || !(std::abs(value - whole) <= rounding * whole)) return amount;
  if (!amount.reads(reads_slots)) return whole;
  // As a ratio that is exactly 1, so that the amount still follows the parameters.
  const Expr& scale = amount->op == Op::multiply && amount->args[0].is_constant() ? amount->args[1] : amount;
  return whole * (scale / system.start_value(scale));
}

}  // namespace sbml

Model read_sbml(const XmlFile& file) {
  sbml::System system = sbml::read_system(file);
  NamePool pool = NamePool::of_values();
  ExpressionText text(sbml::names_of(system, pool));
  sbml::ModelBuilder builder{
      .system = system,
      .value_names = std::move(pool),
      .text = std::move(text),
      .model = {
          .name = system.name, .time_unit = system.time_unit, .source = system.source, .warnings = system.warnings}};
  sbml::add_quantities(builder);
  sbml::add_reactions(builder);
  sbml::add_rate_rules(builder);
  sbml::add_events(builder);
  if (!system.constraints.empty())
    builder.model.run.stop = builder.text(make(Op::logical_not, {all_of(system.constraints)}));
  return std::move(builder.model);
}

}  // namespace clepsydra
