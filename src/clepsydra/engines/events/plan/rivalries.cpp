#include "clepsydra/engines/events/plan/rivalries.hpp"

#include <algorithm>

namespace clepsydra::events {
namespace {

using Claim = Rivalries::Claim;

bool has_one_typed_input(const Net& net, const Net::Transition& transition) {
  const auto is_typed = [&](const Net::Arc& arc) { return net.places[arc.place].type != no_type; };
  const Net::Arc& first = transition.inputs[0];
  return is_typed(first) && first.weight.is(1) && std::ranges::count_if(transition.inputs, is_typed) == 1 &&
         std::ranges::none_of(transition.tests, is_typed) && !transition.pick_by &&
         net.places[first.place].order != Order::random;
}

bool may_need_more(const Claim& claim, const Claim& other) {
  if (claim.units.is_constant() && other.units.is_constant()) return claim.units->value > other.units->value;
  return claim.units.reads(reads_tokens) || other.units.reads(reads_tokens);
}

bool are_doubtful(const Net& net, const std::vector<Claim>& claims) {
  const auto priority_of = [&](const Claim& claim) { return net.transitions[claim.rule].priority; };
  for (const Claim& a : claims) {
    if (a.can_be_overtaken) return true;
    for (const Claim& b : claims) {
      const bool differ =
          priority_of(a).is_constant() && priority_of(b).is_constant() && !same_tree(priority_of(a), priority_of(b));
      if (a.queue != b.queue && !differ) return true;
    }
  }
  return false;
}

}  // namespace

bool Rivalries::may_overtake(RuleId id) const {
  return has_rivals(id) && std::ranges::any_of(of_rules[id], [&](const Claim& own) {
           return std::ranges::any_of(of_resources[own.resource], &Claim::can_be_overtaken);
         });
}

Rivalries find_rivalries(const Net& net, PatternBook& book) {
  Rivalries found;
  if (net.resources.empty()) return found;
  found.of_resources.resize(net.resources.size());
  found.of_rules.resize(net.transitions.size());
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id) {
    const Net::Transition& transition = net.transitions[id];
    if (!transition.takes_no_time_to_start() || transition.has_weight || transition.inputs.empty()) continue;
    for (const Net::Use& need : needs_of(transition)) {
      if (!net.resources[need.resource].has_order)
        found.of_resources[need.resource].push_back(
            {RuleId{id}, need.resource, need.units, transition.inputs[0].place});
    }
  }
  for (std::vector<Claim>& claims : found.of_resources) {
    for (Claim& claim : claims) {
      const auto needs_less = [&](const Claim& other) { return may_need_more(claim, other); };
      claim.can_be_overtaken =
          has_one_typed_input(net, net.transitions[claim.rule]) && std::ranges::any_of(claims, needs_less);
      if (claim.can_be_overtaken) keep_in_order(net, claim.queue, book);
    }
    if (!are_doubtful(net, claims)) claims.clear();
    for (const Claim& claim : claims) found.of_rules[claim.rule].push_back(claim);
  }
  return found;
}

}  // namespace clepsydra::events
