// SBML Level 3 Version 2: places as amounts, timed transitions as reactions, immediates as events.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/distribution.hpp"
#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/expr/stops_without.hpp"
#include "clepsydra/formats/export/losses.hpp"
#include "clepsydra/formats/export/mathml_writer.hpp"
#include "clepsydra/formats/export/writers.hpp"
#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/formats/xml.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra {
namespace {

using pugi::xml_node;

std::string number_text(double value) {
  return std::isnan(value) ? "NaN" : std::isinf(value) ? (value < 0 ? "-INF" : "INF") : fmt::format("{}", value);
}

// 0 for a unit that is none of these.
double seconds_in(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, double>, 5> units{
      {{"second", 1}, {"minute", 60}, {"hour", 3600}, {"day", 86'400}, {"week", 604'800}}};
  if (unit.ends_with('s')) unit.remove_suffix(1);
  const auto* found = std::ranges::find(units, unit, &std::pair<std::string_view, double>::first);
  return found == units.end() ? 0 : found->second;
}

class Writer {
 public:
  explicit Writer(const Net& net)
      : net_(net), values_(first_values(net)), losses_("SBML", net, seconds_in(net.time_unit) > 0), ids_(net.slots) {}

  Exported write() {
    pugi::xml_document document;
    xml_node root =
        add_element(document, "sbml",
                    {{"xmlns", "http://www.sbml.org/sbml/level3/version2/core"}, {"level", "3"}, {"version", "2"}});
    model_ = root.append_child("model");
    if (!net_.name.empty()) model_ = add_attributes(model_, {{"name", net_.name}});
    for (const char* list : {"listOfUnitDefinitions", "listOfCompartments", "listOfSpecies", "listOfParameters",
                             "listOfInitialAssignments", "listOfRules", "listOfReactions", "listOfEvents"})
      model_.append_child(list);
    add_units();
    add_quantities();
    for (const Net::Transition& transition : net_.transitions) {
      if (transition.fast) continue;  // Level 3 Version 2 has no fast reactions, and the losses say so.
      const bool written = transition.timing == Timing::immediate ? add_events(transition) : add_reaction(transition);
      losses_.add_if(!written, "a transition that draws, or reads tokens, links or history (it is left out)",
                     transition);
    }
    for (xml_node list = model_.first_child(); !list.empty();) {
      const xml_node done = std::exchange(list, list.next_sibling());
      if (done.first_child().empty()) model_.remove_child(done);
    }
    return {xml_text(document), losses_.sentences()};
  }

 private:
  // Letters, digits and underscores.
  std::string new_id(std::string name) {
    std::ranges::replace_if(
        name, [](unsigned char letter) { return letter >= 0x80 || std::isalnum(letter) == 0; }, '_');
    return id_pool_.claim(std::isdigit(name[0]) == 0 ? name : '_' + name);
  }

  std::string id_for(const Net::Named& part) {
    std::string id = new_id(part.name);
    losses_.add_if(id != part.name, "these names as ids (they are kept in `name`)", part);
    return id;
  }

  xml_node add_to(const char* list, const char* name, Attributes attributes) const {
    return add_element(model_.child(list), name, attributes);
  }

  // Tokens are items. A tool that took them for moles would multiply them by Avogadro's number.
  void add_units() {
    add_attributes(model_, {{"substanceUnits", "item"}, {"extentUnits", "item"}, {"volumeUnits", "litre"}});
    const double seconds = seconds_in(net_.time_unit);
    if (seconds == 0) return;
    add_attributes(model_, {{"timeUnits", net_.time_unit}});
    if (net_.time_unit == "second") return;
    xml_node definition = add_to("listOfUnitDefinitions", "unitDefinition", {{"id", net_.time_unit}});
    add_element(definition.append_child("listOfUnits"), "unit",
                {{"kind", "second"}, {"exponent", "1"}, {"scale", "0"}, {"multiplier", number_text(seconds)}});
  }

  void add_start(Slot slot, const Expr& value) {
    if (!value.is_constant() && has_mathml(value, ids_))
      add_mathml(add_to("listOfInitialAssignments", "initialAssignment", {{"symbol", ids_[slot]}}), value, ids_);
  }

  void add_quantities() {
    for (Slot i = 0; i < net_.places.size(); ++i) ids_[i] = id_for(net_.places[i]);
    for (const Net::Parameter& parameter : net_.parameters) {
      if (!parameter.shapes_net) ids_[parameter.slot] = id_for(parameter);
    }
    for (const Net::Parameter& parameter : net_.parameters) {
      if (parameter.shapes_net) continue;
      add_to("listOfParameters", "parameter",
             {{"id", ids_[parameter.slot]},
              {"name", parameter.name},
              {"value", number_text(values_[parameter.slot])},
              {"constant", "true"}});
      add_start(parameter.slot, parameter.value);
    }
    for (const Net::Measure& measure : net_.measures) {
      if (!has_mathml(measure.value, ids_)) {
        losses_.add("a measure that reads tokens, links, resources or history", measure.name);
        continue;
      }
      const std::string id = id_for(measure);
      add_to("listOfParameters", "parameter", {{"id", id}, {"name", measure.name}, {"constant", "false"}});
      add_mathml(add_to("listOfRules", "assignmentRule", {{"variable", id}}), measure.value, ids_);
    }
    const std::string compartment = new_id("net");
    add_to("listOfCompartments", "compartment",
           {{"id", compartment}, {"spatialDimensions", "3"}, {"size", "1"}, {"constant", "true"}});
    for (Slot i = 0; i < net_.places.size(); ++i) {
      add_to("listOfSpecies", "species",
             {{"id", ids_[i]},
              {"name", net_.places[i].name},
              {"compartment", compartment},
              {"initialAmount", number_text(values_[i])},
              {"hasOnlySubstanceUnits", "true"},
              {"boundaryCondition", "false"},
              {"constant", "false"}});
      add_start(i, net_.places[i].tokens);
    }
  }

  // Of one clock.
  Expr rate_of(const Net::Transition& transition) {
    if (Expr rate = exponential_rate(net_, transition)) return rate;
    const Expr delay = rewrite(transition.pace, [&](const Expr& part) {
      return part->op == Op::slot && !reads_marking(net_, part) ? Expr(values_[part->index]) : Expr();
    });
    const double mean = delay->distribution ? delay->distribution->mean() : delay.is_constant() ? delay->value : 0;
    if (!(mean > 0)) return {};
    losses_.add("a delay that is not exponential (an exponential of the same mean is written)", transition.name);
    return transition.speed ? transition.speed / mean : 1 / mean;
  }

  // The rate of the whole transition, with no condition that would bend its ODE for no gain.
  Expr law_of(Net::Transition transition) {
    if (transition.timing == Timing::flow || transition.as_written) transition.inputs.clear();
    Expr law = transition.timing == Timing::flow ? transition.pace : rate_of(transition);
    if (!law) return {};
    if (transition.is_action() && !transition.server_count) transition.servers = Servers::infinite;
    transition.uses.clear();
    transition.seizes.clear();
    transition.times_seizable = {};
    transition.loses = false;  // A reaction that stops at a full place moves the same amounts.
    const std::vector<Slot> read = slots_read(law);
    const auto is_read = [&](const Net::Arc& arc) { return std::ranges::binary_search(read, arc.place); };
    if (transition.servers != Servers::finite) {
      law = law * copies_of(transition);
    } else if (transition.server_count || std::ranges::none_of(transition.inputs, is_read)) {
      law = law * make(Op::min, {degree_of(transition), servers_of(transition)});
    }
    std::vector<Expr> conditions = enabling_conditions(net_, transition);
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      const Expr needed = arcs.test.is(0) ? arcs.input : arcs.input + arcs.test;
      const Expr enough = make(Op::less_equal, {needed, slot_value(arcs.place)});
      if (stops_without(law, arcs.place))
        std::erase_if(conditions, [&](const Expr& it) { return same_tree(it, enough); });
      losses_.add_if(transition.mass_action && needed.is_constant() && needed->value > 1,
                     "both meanings of mass action (the law has A (A - 1), where the fluid has A ^ 2)", transition);
    }
    return conditions.empty() ? law : make(Op::choose, {all_of(conditions), law, 0.0});
  }

  bool has_fixed_weights(const Net::Transition& transition) const {
    const auto is_fixed = [&](const Net::Arc& arc) {
      return has_mathml(arc.weight, ids_) && !arc.weight.reads(reads_time) && !reads_marking(net_, arc.weight);
    };
    return std::ranges::all_of(transition.inputs, is_fixed) && std::ranges::all_of(transition.outputs, is_fixed);
  }

  void add_side(xml_node reaction, const char* name, const std::vector<Net::Arc>& arcs) {
    if (arcs.empty()) return;
    const xml_node list = reaction.append_child(name);
    for (const Net::Arc& arc : arcs) {
      const xml_node reference =
          add_element(list, "speciesReference",
                      {{"species", ids_[arc.place]},
                       {"stoichiometry", number_text(evaluate(arc.weight, {.values = values_.data()}))},
                       {"constant", "true"}});
      if (arc.weight.is_constant()) continue;
      ids_.push_back(new_id(ids_[arc.place] + "_weight"));
      add_attributes(reference, {{"id", ids_.back()}});
      add_start(ids_.size() - 1, arc.weight);
    }
  }

  static bool touches_links(const Net::Transition& transition) {
    return !(transition.links_kept.empty() && transition.links_deleted.empty() && transition.links_absent.empty());
  }

  bool add_reaction(const Net::Transition& transition) {
    if (touches_links(transition) || !has_fixed_weights(transition)) return false;
    const Expr law = law_of(transition);
    if (!has_mathml(law, ids_)) return false;
    losses_.add_if(!transition.set.empty(), "`set` on a timed transition", transition);
    losses_.add_if(transition.continuous && !transition.reversible, "that a transition is continuous", transition);
    xml_node reaction = add_to("listOfReactions", "reaction",
                               {{"id", id_for(transition)},
                                {"name", transition.name},
                                {"reversible", transition.timing == Timing::flow ? "true" : "false"}});
    add_side(reaction, "listOfReactants", transition.inputs);
    add_side(reaction, "listOfProducts", transition.outputs);
    xml_node modifiers;
    for (const Slot slot : slots_read(law)) {
      const auto is_on = [&](const std::vector<Net::Arc>& arcs) {
        return std::ranges::count(arcs, slot, &Net::Arc::place) > 0;
      };
      if (slot >= net_.places.size() || is_on(transition.inputs) || is_on(transition.outputs)) continue;
      if (modifiers.empty()) modifiers = reaction.append_child("listOfModifiers");
      add_element(modifiers, "modifierSpeciesReference", {{"species", ids_[slot]}});
    }
    add_mathml(reaction.append_child("kineticLaw"), law, ids_);
    return true;
  }

  // An event happens when its condition turns true, and an immediate for as long as it is true. So there are two
  // events, which take turns.
  bool add_events(Net::Transition transition) {
    transition.seizes.clear();  // Resources become unlimited.
    std::vector<std::pair<Slot, Expr>> changes;
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (!same_tree(arcs.input, arcs.output))
        changes.emplace_back(arcs.place, slot_value(arcs.place) - arcs.input + arcs.output);
    }
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable != no_variable) continue;
      std::erase_if(changes, [&](const auto& change) { return change.first == assignment.target; });
      changes.emplace_back(assignment.target, assignment.value);
    }
    const Expr enabled = all_of(enabling_conditions(net_, transition));
    if (touches_links(transition) || !has_mathml(enabled, ids_) || !has_mathml(transition.priority, ids_) ||
        !std::ranges::all_of(changes, [&](const auto& change) { return has_mathml(change.second, ids_); }))
      return false;
    losses_.add_if(!transition.weight.is(1), "`weight` (events of one priority are equally likely)", transition);
    const auto turn = static_cast<Slot>(ids_.size());
    ids_.push_back(new_id(fmt::format("_{}_turn", transition.name)));
    add_to("listOfParameters", "parameter", {{"id", ids_[turn]}, {"value", "0"}, {"constant", "false"}});
    changes.emplace_back(turn, 1.0 - slot_value(turn));
    for (const double side : {0.0, 1.0}) {
      xml_node event =
          add_to("listOfEvents", "event",
                 {{"id", new_id(transition.name)}, {"name", transition.name}, {"useValuesFromTriggerTime", "false"}});
      add_mathml(add_element(event, "trigger", {{"initialValue", "false"}, {"persistent", "false"}}),
                 make(Op::logical_and, {enabled, make(Op::equal, {slot_value(turn), side})}), ids_);
      add_mathml(event.append_child("priority"), transition.priority, ids_);
      const xml_node list = event.append_child("listOfEventAssignments");
      for (const auto& [slot, value] : changes)
        add_mathml(add_element(list, "eventAssignment", {{"variable", ids_[slot]}}), value, ids_);
    }
    return true;
  }

  const Net& net_;
  std::vector<double> values_;
  Losses losses_;
  std::vector<std::string> ids_;  // by slot, and then those of the writer's own values
  NamePool id_pool_;
  xml_node model_;
};

}  // namespace

Exported export_sbml(const Model& model) {
  // Some checks need the parameters' values, and only then is it known which of them shape the net.
  const Net closed = compile(model);
  CompileOptions options{.counts_tokens = true};
  for (const Net::Parameter& parameter : closed.parameters) {
    if (!parameter.shapes_net) options.open_parameters.push_back(parameter.name);
  }
  return Writer(compile(model, options)).write();
}

}  // namespace clepsydra
