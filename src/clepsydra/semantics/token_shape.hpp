// Which single tokens a transition is about.
#pragma once

#include <vector>

#include "clepsydra/expr/instant.hpp"
#include "clepsydra/semantics/pairing.hpp"

namespace clepsydra::semantics {

// Whether the tokens of each place can be told apart: they have a type, or some delay is tied to them.
std::vector<bool> places_with_tokens(const Net& net);

struct TokenShape {
  TokenShape(const Net& net, const Net::Transition& transition, const std::vector<bool>& has_tokens);

  struct Variable {
    PlaceId place = nowhere;  // nowhere for a token that the firing makes
    bool is_input = false;
    bool is_destroyed = false;
    bool is_put_back = false;
  };

  const Net::Transition* transition;
  // The named ones, and then one for each unnamed token that a match settles and a clock holds.
  std::vector<Variable> variables;
  // A list of matches settles this many of them. Any tokens of their places will do for the others, which are picked
  // when a match is taken, since a batch of ten could be ordered in millions of ways.
  std::size_t listed = 0;
  // For each input arc, its first variable. It is no_variable where the tokens are picked only at the firing.
  std::vector<VariableId> first_of_input;
};

}  // namespace clepsydra::semantics
