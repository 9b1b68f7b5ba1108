#include "clepsydra/engines/events/runtime/binding.hpp"

#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/joins.hpp"

namespace clepsydra::events {

void bind_first(Run& run, RuleId id, TokenId* binding) {
  const Rule& rule = run.rule(id);
  Graph& graph = run.graph;
  Random& random = run.draws.for_firings(id);
  if (rule.uses_matches()) {
    GraphHost host(run);
    return graph.pick(rule.pattern, random, binding, run.firing.matches, host);
  }
  for (const Pick& pick : rule.picks) {
    if (pick.variables.size() == 1) {
      binding[pick.variables[0]] = graph.queues.first(pick.queue, graph.tokens, random);
      continue;
    }
    std::vector<TokenId>& picked = run.firing.picked;
    picked.resize(pick.variables.size());
    graph.queues.select_first(pick.queue, {}, picked, graph.tokens, random);
    for (std::size_t i = 0; i < picked.size(); ++i) binding[pick.variables[i]] = picked[i];
  }
  if (rule.join != no_join) bind_partners(run, rule.join, binding);
}

const TokenId* binding_of(Run& run, ClockId id) {
  const Clock& clock = run.clocks[id];
  const Rule& rule = run.rule(clock.rule);
  TokenId* const binding = run.firing.held.data();
  if (rule.only_variable != no_variable) {
    binding[rule.only_variable] = clock.token;
  } else if (rule.by_match) {
    run.graph.bind(clock.match, binding);
  } else if (rule.effect.tokens_taken > 0) {
    return run.clocks.holdings(id).tokens.data();
  }
  return binding;
}

}  // namespace clepsydra::events
