#include "clepsydra/semantics/memory.hpp"

#include "clepsydra/random/signature.hpp"

namespace clepsydra::semantics {

bool ties_clocks_to_tokens(const Net::Transition& transition) {
  return transition.timing != Timing::immediate && transition.servers != Servers::finite && !transition.is_action() &&
         !transition.continuous;
}

bool has_one_token_to_a_clock(const Net::Transition& transition) {
  const std::vector<Net::Arc>& inputs = transition.inputs;
  if (inputs.size() != 1 || !inputs[0].weight.is(1) ||
      (transition.times_seizable && transition.servers != Servers::per_match))
    return false;
  if (transition.servers == Servers::per_match) return transition.tests.empty();
  return weight_on(transition.tests, inputs[0].place).is(0);
}

bool redraws_negative(const Expr& delay) { return delay->op == Op::draw && delay->signature->name == "normal"; }

std::vector<VariableId> tokens_that_remember(std::span<const HeldToken> held) {
  std::vector<VariableId> own;
  std::vector<VariableId> all;
  for (const HeldToken& token : held) {
    all.push_back(token.variable);
    if (token.is_typed || token.is_used_up) own.push_back(token.variable);
  }
  return own.empty() ? all : own;
}

}  // namespace clepsydra::semantics
