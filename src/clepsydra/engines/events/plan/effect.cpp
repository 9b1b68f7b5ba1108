#include "clepsydra/engines/events/plan/effect.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"
#include "clepsydra/semantics/token_shape.hpp"

namespace clepsydra::events {
namespace {

using Kind = VaryingChange::Kind;
using semantics::ties_clocks_to_tokens;

bool may_take(const PlaceArcs& arcs) {
  const bool gives_back =
      arcs.input.is_constant() && arcs.output.is_constant() && arcs.input->value <= arcs.output->value;
  return !arcs.input.is(0) && !gives_back;
}

class EffectBuilder {
 public:
  EffectBuilder(const Net& net, const Net::Transition& transition, const std::vector<Keeping>& places)
      : net_(net), transition_(transition), places_(places) {}

  Effect build() {
    for (const Net::Variable& variable : transition_.variables) {
      const bool is_made = variable.role == Net::Variable::Role::made;
      effect_.variables.push_back({is_made ? nowhere : variable.place, variable.role == Net::Variable::Role::input});
    }
    add_inputs();
    add_uses();
    for (const Net::Use& use : transition_.seizes)
      add_held(Kind::seized, use, transition_.is_action() ? effect_.at_start : effect_.at_end);
    for (const Net::Use& use : transition_.releases) add_held(Kind::released, use, effect_.at_end);
    add_outputs();
    for (auto* changes : {&effect_.at_start, &effect_.at_end})
      std::erase_if(*changes, [](const FixedChange& change) { return change.delta == 0; });
    cut_drawn_batches();
    pair_arcs();
    effect_.is_batch = needs_loops();
    return std::move(effect_);
  }

 private:
  static void add_change(std::vector<FixedChange>& changes, Slot slot, double delta) {
    const auto known = std::ranges::find(changes, slot, &FixedChange::slot);
    if (known == changes.end()) return changes.push_back({slot, delta});
    known->delta += delta;
  }

  void add_weight(Kind kind, Slot slot, const Expr& weight, std::vector<FixedChange>& changes, std::uint32_t arc) {
    if (weight.is_constant()) return add_change(changes, slot, kind == Kind::input ? -weight->value : weight->value);
    effect_.varying.push_back({.kind = kind, .slot = slot, .weight = {weight}, .arc = arc});
    if (arc != nobody) effect_.tokens_vary = true;
  }

  void add_inputs() {
    std::vector<FixedChange>& changes = transition_.is_action() ? effect_.at_start : effect_.at_end;
    for (const Net::Arc& arc : transition_.inputs)
      add_weight(Kind::input, arc.place, arc.weight, changes, add_input(arc));
    for (const Net::Arc& arc : transition_.tests) {
      if (transition_.servers == Servers::per_match && arc.variable == no_variable && is_bound(arc))
        add_variables(arc, false);
    }
    for (const Net::LinkTerm& term : transition_.links_deleted) add_change(changes, net_.links[term.link].count, -1);
  }

  void add_uses() {
    for (const Net::Use& use : transition_.uses) {
      const Slot in_use = net_.resources[use.resource].in_use;
      if (use.taken != no_slot) {
        effect_.varying.push_back({.kind = Kind::units, .slot = in_use, .weight = {use.units}, .amount = use.taken});
        continue;
      }
      add_weight(Kind::units, in_use, use.units, effect_.at_start, nobody);
      if (use.units.is_constant()) add_change(effect_.at_end, in_use, -use.units->value);
    }
  }

  void add_held(Kind kind, const Net::Use& use, std::vector<FixedChange>& changes) {
    const Net::Resource& resource = net_.resources[use.resource];
    if (!use.units.is_constant())
      return effect_.varying.push_back(
          {.kind = kind, .slot = resource.in_use, .weight = {use.units}, .held = resource.held});
    for (const Slot slot : {resource.in_use, resource.held})
      add_change(changes, slot, kind == Kind::seized ? use.units->value : -use.units->value);
  }

  void add_outputs() {
    for (const Net::Arc& arc : transition_.outputs) {
      add_weight(Kind::output, arc.place, arc.weight, effect_.at_end, add_arc(effect_.outputs, arc));
      const bool is_named = arc.variable != no_variable;
      add_birth(is_named ? transition_.variables[arc.variable].type : net_.places[arc.place].type);
    }
    for (const Net::LinkTerm& term : transition_.links_made) add_change(effect_.at_end, net_.links[term.link].count, 1);
    if (transition_.fired != no_slot) add_change(effect_.at_end, transition_.fired, 1);
    if (transition_.row != no_slot) add_change(effect_.at_end, transition_.row, 1);
    for (const Net::TypeChange& change : transition_.become) add_birth(change.type);
    for (const Net::Assignment& assignment : transition_.set)
      effect_.set.push_back({assignment.variable, assignment.target, {assignment.value}});
    for (const Net::LinkAssignment& assignment : transition_.link_set)
      effect_.link_set.push_back({.value = {assignment.value}});
  }

  void add_birth(TypeId type) {
    if (type == no_type || std::ranges::count(effect_.births, type, &Birth::type) > 0) return;
    Birth& birth = effect_.births.emplace_back(Birth{type});
    for (const Net::Attribute& attribute : net_.types[type].attributes)
      birth.attributes.push_back({Net::formula_of(attribute, transition_)});
  }

  // Whether the match says which tokens the arc takes.
  bool is_bound(const Net::Arc& arc) const {
    if (!places_[arc.place].identity) return false;
    const bool countable = arc.weight.is_constant() && arc.weight->value <= limits::held_tokens;
    if (!countable && transition_.servers == Servers::per_match) {
      net_.refuse(transition_, fmt::format("a clock for each match needs a fixed weight, of at most {}, on \"{}\".",
                                           limits::held_tokens, net_.places[arc.place].name));
    }
    return countable && (net_.places[arc.place].type != no_type || ties_clocks_to_tokens(transition_));
  }

  std::uint32_t add_variables(const Net::Arc& arc, bool is_input) {
    const auto first = static_cast<std::uint32_t>(effect_.variables.size());
    effect_.variables.resize(first + static_cast<std::size_t>(arc.weight->value), {arc.place, is_input});
    return first;
  }

  std::uint32_t add_arc(std::vector<ArcTokens>& arcs, const Net::Arc& arc) const {
    if (!places_[arc.place].identity) return nobody;
    const auto count = arc.weight.is_constant() ? static_cast<std::uint64_t>(arc.weight->value) : 0;
    arcs.push_back({arc.place, arc.variable, arc.variable, count});
    return static_cast<std::uint32_t>(arcs.size() - 1);
  }

  std::uint32_t add_input(const Net::Arc& arc) {
    const std::uint32_t input = add_arc(effect_.inputs, arc);
    if (input == nobody) return input;
    effect_.is_bound.push_back(is_bound(arc));
    if (effect_.is_bound.back() && arc.variable == no_variable) effect_.inputs[input].first = add_variables(arc, true);
    return input;
  }

  void cut_drawn_batches() {
    for (VaryingChange& change : effect_.varying) {
      if (!change.weight.reads(reads_random) || !net_.places[change.slot].capacity) continue;
      const auto fixed = std::ranges::find(effect_.at_end, change.slot, &FixedChange::slot);
      const double gain = fixed == effect_.at_end.end() ? 0 : fixed->delta;
      change.room = {net_.places[change.slot].capacity - slot_value(change.slot) - gain};
      change.is_drawn_early = transition_.is_action();
    }
    std::ranges::stable_partition(effect_.varying, [](const VaryingChange& change) { return !change.room; });
  }

  void pair_arcs() {
    effect_.tokens_taken = effect_.variables.size();
    if (effect_.tokens_vary) return;
    for (std::size_t i = 0; i < effect_.inputs.size(); ++i) {
      if (effect_.is_bound[i]) continue;
      ArcTokens& input = effect_.inputs[i];
      if (net_.places[input.place].type == no_type && !transition_.is_action()) cancel_those_that_stay(input);
      input.first = static_cast<std::uint32_t>(effect_.tokens_taken);
      effect_.tokens_taken += input.count;
    }
    std::vector<ArcTokens> inputs = effect_.inputs;
    std::vector<ArcTokens> outputs = effect_.outputs;
    pair_tokens(net_, !transition_.is_action(), inputs, outputs, effect_.moves);

    const auto is_never_made = [&](const Birth& birth) {
      if (std::ranges::count(transition_.become, birth.type, &Net::TypeChange::type) > 0) return false;
      return std::ranges::none_of(effect_.moves, [&](const TokenMove& move) {
        return move.from == nowhere && type_made(net_, transition_, move) == birth.type;
      });
    };
    std::erase_if(effect_.births, is_never_made);
  }

  // Which untyped tokens stay put makes no difference, so none need be picked for it.
  void cancel_those_that_stay(ArcTokens& input) {
    for (ArcTokens& output : effect_.outputs) {
      if (output.place != input.place) continue;
      const std::uint64_t staying = std::min(input.count, output.count);
      input.count -= staying;
      output.count -= staying;
    }
  }

  bool needs_loops() const {
    constexpr std::uint64_t most_unrolled = 8;
    if (effect_.tokens_vary) return true;
    if (std::ranges::any_of(effect_.moves, [](const TokenMove& move) { return move.count > most_unrolled; }))
      return true;
    // A token that is picked at the firing must not be one that the match has bound.
    for (std::size_t i = 0; i < effect_.inputs.size(); ++i) {
      if (!effect_.is_bound[i] &&
          std::ranges::count(effect_.variables, effect_.inputs[i].place, &PatternVariable::place) > 0)
        return true;
    }
    return false;
  }

  const Net& net_;
  const Net::Transition& transition_;
  const std::vector<Keeping>& places_;
  Effect effect_;
};

// How many transitions can lower each count. A `set` counts twice, since it can take any token, its own clock's too.
std::vector<int> count_takers(const Net& net) {
  std::vector<int> takers(net.places.size());
  for (const Net::Transition& transition : net.transitions) {
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      if (may_take(arcs) || (transition.is_action() && !arcs.input.is(0))) ++takers[arcs.place];
    }
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable == no_variable) takers[assignment.target] += 2;
    }
  }
  return takers;
}

}  // namespace

const Birth& Effect::birth_of(TypeId type) const { return *std::ranges::find(births, type, &Birth::type); }

std::vector<Keeping> places_with_identity(const Net& net) {
  std::vector<Keeping> places(net.places.size());
  for (std::size_t i = 0; i < places.size(); ++i) places[i].identity = net.places[i].type != no_type;

  std::vector<int> takers;
  bool is_remembered = false;
  for (const Net::Transition& transition : net.transitions) {
    if (!ties_clocks_to_tokens(transition) || exponential_rate(net, transition)) continue;
    if (takers.empty()) takers = count_takers(net);
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      // Where only this transition takes tokens, it takes those of the clock that rang, and a count is enough.
      const int own_takers = may_take(arcs) ? 1 : 0;
      const bool is_contested = arcs.input.is_constant() && !arcs.input.is(0) && takers[arcs.place] > own_takers;
      const bool is_matched = !(arcs.input + arcs.test).is(0);
      if (!(transition.servers == Servers::per_match ? is_matched : is_contested)) continue;
      if (net.places[arcs.place].continuous) {
        net.refuse(transition, fmt::format("its clocks are tied to tokens, and the continuous place \"{}\" has none. "
                                           "Give it a finite number of `servers`.",
                                           net.places[arcs.place].name));
      }
      places[arcs.place].identity = true;
      is_remembered = is_remembered || (transition.memory != Memory::restart && net.places[arcs.place].type == no_type);
    }
  }
  // A token takes a remembered clock with it, through every place to whose tokens some delay is tied.
  if (is_remembered) {
    const std::vector<bool> has_tokens = semantics::places_with_tokens(net);
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i].identity = places[i].identity || (has_tokens[i] && !net.places[i].continuous);
  }
  return places;
}

Effect effect_of(const Net& net, const Net::Transition& transition, const std::vector<Keeping>& places) {
  return EffectBuilder(net, transition, places).build();
}

TypeId type_made(const Net& net, const Net::Transition& transition, const TokenMove& move) {
  return move.variable == no_variable ? net.places[move.to].type : transition.variables[move.variable].type;
}

}  // namespace clepsydra::events
