#include "clepsydra/semantics/memory.hpp"

#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/enabling.hpp"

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

// A rival whose own clocks are tied to tokens takes one at random only if each token is as likely to ring first.
bool takes_at_random(const Net& net, const Net::Transition& rival) {
  if (rival.timing == Timing::immediate || rival.is_action() || rival.servers == Servers::finite) return true;
  return exponential_rate(net, rival) && (rival.servers == Servers::per_match || has_one_token_to_a_clock(rival));
}

std::vector<std::vector<TransitionId>> takers_by_place(const Net& net) {
  std::vector<std::vector<TransitionId>> takers(net.places.size());
  for (std::uint32_t t = 0; t < net.transitions.size(); ++t) {
    const Net::Transition& transition = net.transitions[t];
    for (const PlaceArcs& arcs : arcs_by_place(transition)) {
      const Expr lost = arcs.input - arcs.output;
      const bool gives_back = lost.is_constant() && lost->value <= 0 && !transition.is_action();
      if (!arcs.input.is(0) && (!gives_back || net.places[arcs.place].type != no_type))
        takers[arcs.place].push_back(TransitionId{t});
    }
    for (const Net::Assignment& assignment : transition.set) {
      if (assignment.variable == no_variable) takers[assignment.target].push_back(TransitionId{t});
    }
  }
  return takers;
}

}  // namespace clepsydra::semantics
