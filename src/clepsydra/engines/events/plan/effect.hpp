// What a firing does, worked out before the run.
#pragma once

#include <vector>

#include "clepsydra/engines/events/plan/tape.hpp"
#include "clepsydra/engines/events/tokens/pattern.hpp"
#include "clepsydra/results/series.hpp"
#include "clepsydra/semantics/pairing.hpp"

namespace clepsydra::events {

struct FixedChange {
  Slot slot = no_slot;
  double delta = 0;
  Slot size = no_slot;  // the register that holds the size of `delta`
};

// An arc or a use whose weight is known only at the firing.
struct VaryingChange {
  enum class Kind : std::uint8_t { input, units, output, seized, released };

  Kind kind = Kind::input;
  Slot slot = no_slot;
  Quantity weight;
  Quantity room;               // for a drawn batch: what fits, before the other varying weights
  std::uint32_t arc = nobody;  // among the effect's inputs or outputs, when its place has identity
  Slot amount = no_slot;       // the register in which the weight is left
  Slot held = no_slot;         // for units that are seized or released: the count that changes with `slot`
  // An action draws this weight as its clock runs out, since a batch of none needs no room.
  bool is_drawn_early = false;
};

struct SetEntry {
  VariableId variable = no_variable;  // as in Net::Assignment
  std::uint32_t target = 0;
  Quantity value;
  Slot result = no_slot;  // the register in which the value waits until the arcs have been applied
};

// The attributes of a token that a firing makes.
struct Birth {
  TypeId type = no_type;
  std::vector<Quantity> attributes;  // in the order of the type's
};

struct TallyEntry {
  std::uint32_t tally = 0;
  bool is_at_start = false;
  Quantity value, by;
  Bin first_bin = 0;
  const Grouping* grouping = nullptr;  // null with no `by`
};

struct Effect {
  std::vector<FixedChange> at_start, at_end;  // only an action has a start
  std::vector<VaryingChange> varying;         // inputs and units, then outputs, then drawn outputs
  std::vector<SetEntry> set;
  std::vector<SetEntry> link_set;  // as the transition's; only their values and registers are used
  std::vector<Birth> births;       // one for each type that it makes, or changes a token to
  std::vector<TallyEntry> tallies;

  std::vector<PatternVariable> variables;
  std::vector<ArcTokens> inputs, outputs;  // of the places that have identity
  std::vector<bool> is_bound;              // by input; the tokens of the others are picked at the firing
  std::vector<TokenMove> moves;            // known here unless `tokens_vary`
  bool tokens_vary = false;
  // Its tokens are too many or too uncertain to give each its own steps, so loops move them.
  bool is_batch = false;
  std::size_t tokens_taken = 0;  // the variables and the inputs that are not bound, unless `tokens_vary`

  const Birth& birth_of(TypeId type) const;
};

// Which untyped places need tokens with identity, because some clock is tied to its own.
std::vector<Keeping> places_with_identity(const Net& net);

// `places` is from places_with_identity. The quantities have their trees, and no code yet.
Effect effect_of(const Net& net, const Net::Transition& transition, const std::vector<Keeping>& places);

// The type of the tokens that a move makes.
TypeId type_made(const Net& net, const Net::Transition& transition, const TokenMove& move);

}  // namespace clepsydra::events
