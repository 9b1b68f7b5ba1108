#include "clepsydra/semantics/chance.hpp"

#include <algorithm>

#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/semantics/expressions.hpp"

namespace clepsydra::semantics {
namespace {

bool has_exponential_clock(const Net::Transition& transition) {
  return transition.timing == Timing::rate && !transition.continuous && !transition.pace.is(0);
}

bool has_random_start(const Net::Link& link) {
  using Family = Net::StartingGraph::Family;
  if (!link.start || link.start->family == Family::none) return false;
  return link.start->family != Family::grid || link.start->is_placed_at_random;
}

// A function of the user's may draw from a generator of its own.
bool has_draw_or_function(const Net& net) {
  bool found = false;
  for_each_expression(net, [&](const Site&, const Expr& expr) {
    for_each_node(expr, [&](const Node& node) { found = found || node.op == Op::draw || node.op == Op::call; });
  });
  return found;
}

// Whether two immediates of one priority take from the same place, with a weight or with nothing else to tell them
// apart.
bool has_free_choice(const Net& net) {
  std::vector<const Net::Transition*> taker(net.places.size());
  for (const Net::Transition& transition : net.transitions) {
    if (transition.timing != Timing::immediate || transition.inputs.empty()) continue;
    const bool is_weighted = transition.weight && !transition.weight.is(1);
    const bool is_unconditional =
        !transition.guard && transition.inputs.size() == 1 && transition.tests.empty() && transition.inhibitors.empty();
    if (!is_weighted && !is_unconditional) continue;
    const Net::Transition*& rival = taker[transition.inputs[0].place];
    const auto priority_of = [](const Net::Transition& of) { return of.priority ? of.priority : Expr(1.0); };
    if (rival != nullptr && same_tree(priority_of(*rival), priority_of(transition))) return true;
    rival = &transition;
  }
  return false;
}

// Clocks that ring together go in a fixed order. Chance picks among immediates and actions that are ready together,
// among matches, and among the tokens that clocks of their own are tied to.
bool may_tie(const Net& net) {
  std::vector<int> takers(net.places.size());
  int starters = 0;
  for (const Net::Transition& transition : net.transitions) {
    if (transition.timing == Timing::immediate || transition.is_action()) ++starters;
    for (const Net::Arc& arc : transition.inputs) ++takers[arc.place];
  }
  const auto is_shared = [&](const Net::Arc& arc) { return takers[arc.place] > 1; };
  const auto picks_tokens = [&](const Net::Transition& transition) {
    return transition.servers == Servers::per_match ||
           (transition.servers == Servers::infinite && std::ranges::any_of(transition.inputs, is_shared));
  };
  return starters > 1 || !net.links.empty() || std::ranges::any_of(net.transitions, picks_tokens);
}

}  // namespace

Chance chance_in(const Net& net) {
  const bool is_evident = std::ranges::any_of(net.transitions, has_exponential_clock) ||
                          std::ranges::count(net.places, Order::random, &Net::Place::order) > 0 ||
                          std::ranges::any_of(net.links, has_random_start) || has_draw_or_function(net) ||
                          has_free_choice(net);
  if (is_evident) return Chance::evident;
  return may_tie(net) ? Chance::in_ties : Chance::none;
}

}  // namespace clepsydra::semantics
