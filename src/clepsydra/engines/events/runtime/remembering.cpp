#include "clepsydra/engines/events/runtime/remembering.hpp"

#include "clepsydra/engines/events/runtime/binding.hpp"

namespace clepsydra::events {
namespace {

// Unchains the clock of this rule that waits for the tokens of `id`.
ClockId take_from_tokens(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  const std::vector<VariableId>& variables = run.rule(rule).memory_variables;
  const TokenId* binding = binding_of(run, id);
  const auto id_of = [&](VariableId variable) { return run.graph.tokens[binding[variable]].id; };
  for (ClockId* link = &run.graph.tokens[binding[variables[0]]].remembered; *link != no_clock;
       link = &run.clocks[*link].next) {
    const ClockId old = *link;
    if (run.clocks[old].rule != rule ||
        !std::ranges::equal(run.clocks.holdings(old).awaited_ids, variables, {}, {}, id_of))
      continue;
    *link = run.clocks[old].next;
    return old;
  }
  return no_clock;
}

ClockId take_oldest(Run& run, RuleId rule) {
  ClockList& remembered = run.clocks.of(rule).remembered;
  const ClockId oldest = remembered.head;
  if (oldest != no_clock) run.clocks.remove(remembered, oldest);
  return oldest;
}

}  // namespace

void remember_clock(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  const std::vector<VariableId>& variables = run.rule(rule).memory_variables;
  if (variables.empty()) {
    // The list is in order of first start, so that the oldest is the first to come back.
    ClockList& remembered = run.clocks.of(rule).remembered;
    const std::uint64_t serial = run.clocks.progress(id).serial;
    ClockId next = remembered.head;
    while (next != no_clock && run.clocks.progress(next).serial < serial) next = run.clocks[next].next;
    return run.clocks.insert_before(remembered, next, id);
  }
  std::vector<double>& awaited = run.clocks.holdings(id).awaited_ids;
  const TokenId* binding = binding_of(run, id);
  awaited.clear();
  for (const VariableId variable : variables) awaited.push_back(run.graph.tokens[binding[variable]].id);
  Token& keeper = run.graph.tokens[binding[variables[0]]];
  run.clocks[id].next = keeper.remembered;
  keeper.remembered = id;
}

bool recall_clock(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  const ClockId old = run.rule(rule).memory_variables.empty() ? take_oldest(run, rule) : take_from_tokens(run, id);
  if (old == no_clock) return false;
  run.clocks.progress(id) = run.clocks.progress(old);
  if (run.rule(rule).keeps_law) run.clocks.holdings(id).law = run.clocks.holdings(old).law;
  run.clocks.release(old);
  return true;
}

void forget_clocks_of(Run& run, TokenId token) {
  for (ClockId id = run.graph.tokens[token].remembered; id != no_clock;) {
    const ClockId next = run.clocks[id].next;
    run.clocks.release(id);
    id = next;
  }
}

}  // namespace clepsydra::events
