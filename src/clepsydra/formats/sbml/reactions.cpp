// Reactions as transitions whose rate is the law as written, under every method.
#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/stops_without.hpp"
#include "clepsydra/formats/sbml/directions.hpp"
#include "clepsydra/formats/sbml/model_builder.hpp"

namespace clepsydra::sbml {
namespace {

struct Sides {
  std::vector<Participant> inputs, outputs;
};

// Each species once on a side, and with a negative stoichiometry on the other one.
Sides sides_of(const System& system, const Reaction& reaction) {
  Sides sides;
  for (const bool is_reactant : {true, false}) {
    for (auto [species, weight] : is_reactant ? reaction.reactants : reaction.products) {
      const bool negative = system.is_fixed(weight) && system.start_value(weight) < 0;
      if (negative) weight = -weight;
      std::vector<Participant>& side = is_reactant != negative ? sides.inputs : sides.outputs;
      const auto known = std::ranges::find(side, species, &Participant::species);
      if (known == side.end()) {
        side.push_back({species, weight});
      } else {
        known->weight = known->weight + weight;
      }
    }
  }
  return sides;
}

// An input arc would stop the reaction while a catalyst is absent. It stays only where the law stops too.
void cancel_catalysts(Sides& sides, const Expr& law) {
  for (Participant& input : sides.inputs) {
    const auto output = std::ranges::find(sides.outputs, input.species, &Participant::species);
    if (output == sides.outputs.end() || !input.weight.is_constant() || !output->weight.is_constant()) continue;
    if (input.weight.is(1) && stops_without(law, input.species)) continue;
    const double kept = std::min(input.weight->value, output->weight->value);
    input.weight = input.weight - kept;
    output->weight = output->weight - kept;
  }
  for (auto* side : {&sides.inputs, &sides.outputs})
    std::erase_if(*side, [](const Participant& part) { return part.weight.is(0); });
}

Transition& add_with_arcs(ModelBuilder& builder, const Reaction& reaction, std::string_view suffix,
                          const Sides& sides) {
  const auto terms = [&](const std::vector<Participant>& side) {
    std::vector<WeightedName> found;
    found.reserve(side.size());
    for (const auto& [species, weight] : side) found.push_back({builder.text(weight), builder.text.name(species)});
    return found;
  };
  Transition& transition = builder.add_transition(reaction.id + std::string(suffix), reaction);
  transition.arcs = {arcs_text(terms(sides.inputs), terms(sides.outputs)), reaction.position};
  return transition;
}

void add_one_way(ModelBuilder& builder, const Reaction& reaction, std::string_view suffix, Sides sides,
                 const Expr& law) {
  cancel_catalysts(sides, builder.system.written_out(law));
  Transition& transition = add_with_arcs(builder, reaction, suffix, sides);
  transition.rate = builder.formula(law, reaction);
  transition.as_written = true;
}

void add_reaction(ModelBuilder& builder, const Reaction& reaction) {
  const Sides sides = sides_of(builder.system, reaction);
  builder.system.within_limits(reaction, builder.system.written_out(reaction.law));
  // A `rate` that is a negative number would be refused.
  const bool runs_backwards = builder.system.is_fixed(reaction.law) && builder.system.start_value(reaction.law) < 0;
  const auto directions =
      reaction.reversible || runs_backwards ? directions_of(builder.system, reaction) : Directions{reaction.law};
  if (!directions || reaction.is_fast) {
    Transition& transition = add_with_arcs(builder, reaction, "", sides);
    transition.flow = builder.formula(reaction.law, reaction);
    transition.reversible = !reaction.is_fast;
    transition.fast = reaction.is_fast;
    return;
  }
  const auto& [forward, backward] = *directions;
  if (forward) add_one_way(builder, reaction, backward ? "_forward" : "", sides, forward);
  if (backward) add_one_way(builder, reaction, "_backward", {sides.outputs, sides.inputs}, backward);
}

// A fast reaction goes until its law is 0. Two that each go until one species is used up would share it by their
// rates, of which an equilibrium knows nothing.
void refuse_fast_rivals(const System& system) {
  std::vector<Slot> used_up;
  for (const Reaction& reaction : system.reactions) {
    for (const Participant& reactant : reaction.reactants) {
      if (!reaction.is_fast || !stops_without(system.written_out(reaction.law), reactant.species)) continue;
      if (std::ranges::count(used_up, reactant.species) > 0) {
        system.refuse(reaction, fmt::format("two fast one-way reactions that compete for \"{}\" are not supported. "
                                            "Give them large rate constants instead.",
                                            system.quantities[reactant.species].id));
      }
      used_up.push_back(reactant.species);
    }
  }
}

}  // namespace

void add_reactions(ModelBuilder& builder) {
  refuse_fast_rivals(builder.system);
  for (const Reaction& reaction : builder.system.reactions) add_reaction(builder, reaction);
}

}  // namespace clepsydra::sbml
