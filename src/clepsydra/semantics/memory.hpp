// What a clock is tied to, how long it runs, and what becomes of it when it is disabled.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/model/net.hpp"

namespace clepsydra::semantics {

// Whether each of its clocks has untyped tokens of its own. Typed tokens are always held by their clocks.
bool ties_clocks_to_tokens(const Net::Transition& transition);

// Whether it has one input of one token, which is all that tells its clocks apart.
bool has_one_token_to_a_clock(const Net::Transition& transition);

// A normal delay is drawn until it is not negative. Any other negative delay is an error.
bool redraws_negative(const Expr& delay);

// Whether a disabled clock is kept, to come back when its transition is next enabled on the same tokens.
inline bool is_remembered(Memory memory) { return memory != Memory::restart; }

// Whether it then goes on from where it was, and does not start over.
inline bool keeps_progress(Memory memory) { return memory == Memory::resume; }

// How much of a delay a clock has to run when it comes back, if `left` of it remained when it was disabled.
inline double delay_on_return(Memory memory, double drawn, double left) {
  return keeps_progress(memory) ? left : drawn;
}

struct HeldToken {
  VariableId variable = no_variable;
  bool is_typed = false;
  bool is_used_up = false;  // it is an input that the firing does not put back
};

// The tokens with which a disabled clock stays. They keep it while they are elsewhere, and it ends when one of them
// does. An untyped token that is only borrowed, such as a tool, is like any other that takes its place, unless the
// clock has no token but such ones.
std::vector<VariableId> tokens_that_remember(std::span<const HeldToken> held);

// By place: the transitions that can take a token away from it.
std::vector<std::vector<TransitionId>> takers_by_place(const Net& net);

// Whether each token of a place with no type is as likely as any other to be the one that it takes.
bool takes_at_random(const Net& net, const Net::Transition& rival);

}  // namespace clepsydra::semantics
