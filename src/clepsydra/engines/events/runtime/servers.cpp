#include "clepsydra/engines/events/runtime/servers.hpp"

#include "clepsydra/engines/events/runtime/binding.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/pacing.hpp"
#include "clepsydra/engines/events/runtime/redrawing.hpp"
#include "clepsydra/engines/events/runtime/remembering.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::events {
namespace {

std::span<const MatchId> matches_of(Run& run, ClockId id) {
  const Clock& clock = run.clocks[id];
  if (run.rule(clock.rule).by_match) return {&clock.match, 1};
  return run.clocks.holdings(id).matches;
}

void hold_token(Run& run, QueueId queue, TokenId token, ClockId clock) {
  run.graph.queues.remove(queue, token, run.graph.tokens);
  run.graph.queues.set_holder(queue, token, clock);
}

// Gives the clock the first free tokens, and leaves them in `binding` too.
void hold_first(Run& run, ClockId id, RuleId rule_id, const Rule& rule, TokenId* binding) {
  bind_first(run, rule_id, binding);
  for (const Pick& pick : rule.picks) {
    for (const VariableId variable : pick.variables) hold_token(run, pick.queue, binding[variable], id);
  }
  if (rule.uses_matches()) {
    for (const MatchId match : run.firing.matches) run.graph.hold(match, id);
    if (rule.by_match) {
      run.clocks[id].match = run.firing.matches[0];
    } else {
      run.clocks.holdings(id).matches = run.firing.matches;
    }
  }
  if (rule.only_variable != no_variable) {
    run.clocks[id].token = binding[rule.only_variable];
  } else if (!rule.by_match && rule.effect.tokens_taken > 0) {
    run.clocks.holdings(id).tokens.assign(binding, binding + rule.effect.variables.size());
  }
}

void start_clock(Run& run, RuleId rule_id, const Rule& rule) {
  const ClockId id = lend_clock(run, rule_id);
  TokenId* const binding = run.firing.candidate.data();
  hold_first(run, id, rule_id, rule, binding);
  if (!rule.keeps_progress) {
    run.clocks.append(run.clocks.of(rule_id).running, id);
    return schedule_delay(run, id, rule_id, rule, binding);
  }
  const bool comes_back = rule.delay && semantics::is_remembered(rule.transition->memory) && recall_clock(run, id);
  if (!comes_back) {
    const double delay = rule.delay ? draw_whole_delay(run, id, rule_id, rule, binding) : 0;
    run.clocks.progress(id) = {.drawn = delay, .left = delay, .serial = run.clocks.next_serial()};
  }
  resume_clock(run, id);
}

// It keeps its tokens, so that it comes back before any newcomer. The newest is paused first, and so is the last back.
void pause_clock(Run& run, ClockId id, ClockList& paused) {
  suspend_clock(run, id);
  run.clocks.progress(id).is_paused = true;
  run.clocks.insert_before(paused, paused.head, id);
}

void unpause_clock(Run& run, ClockId id, ClockList& paused) {
  run.clocks.remove(paused, id);
  run.clocks.progress(id).is_paused = false;
  resume_clock(run, id);
}

// Disables the clocks that are not on one of the first tokens of their queue.
void preempt_in_queue(Run& run, RuleId id, double wanted) {
  const QueueId queue = run.rule(id).picks[0].queue;
  const ClockList& running = run.clocks.of(id).running;
  Graph& graph = run.graph;
  const auto standing = [&](TokenId token) { return graph.tokens.standing(token, Picking::ranked); };

  // No more tokens than there are servers can be ahead of a clock.
  std::vector<TokenId>& waiting = run.firing.picked;
  waiting.resize(static_cast<std::size_t>(std::min<double>(graph.queues.size(queue), wanted)));
  graph.queues.select_first(queue, {}, waiting, graph.tokens, run.draws.for_firings(id));
  while (running.size > 0) {
    ClockId last = running.head;
    run.clocks.for_each(running, [&](ClockId clock) {
      if (standing(run.clocks[last].token) < standing(run.clocks[clock].token)) last = clock;
    });
    const auto is_ahead = [&](TokenId token) { return standing(token) < standing(run.clocks[last].token); };
    if (static_cast<double>(running.size + std::ranges::count_if(waiting, is_ahead)) <= wanted) return;
    disable_clock(run, last);
  }
}

// Finds the first matches afresh, and disables the clocks that are not on one of them.
void preempt_among_matches(Run& run, RuleId id, double wanted) {
  const ClockList& running = run.clocks.of(id).running;
  std::vector<MatchId>& first = run.firing.first_matches;
  run.clocks.for_each(running, [&](ClockId clock) { release_holds(run, clock); });
  first.clear();
  for (std::size_t count = 0; static_cast<double>(count) < wanted && can_bind(run, run.rule(id)); ++count) {
    bind_first(run, id, run.firing.candidate.data());
    for (const MatchId match : run.firing.matches) {
      run.graph.hold(match, no_clock);
      first.push_back(match);
    }
  }
  for (const MatchId match : first) run.graph.release(match);

  run.clocks.for_each(running, [&](ClockId clock) {
    const std::span<const MatchId> matches = matches_of(run, clock);
    // Untyped tokens are all alike, so which of them a clock has makes no difference beside a typed one.
    const bool has_typed = std::ranges::any_of(matches, [&](MatchId match) { return run.graph.is_typed(match); });
    const auto are_alike = [&](MatchId own, MatchId other) {
      return own == other || (has_typed && !run.graph.is_typed(own));
    };
    bool is_first = false;
    for (std::size_t i = 0; i < first.size() && !is_first; i += matches.size())
      is_first = std::equal(matches.begin(), matches.end(), &first[i], are_alike);
    for (const MatchId match : matches) run.graph.hold(match, clock);
    if (!is_first) disable_clock(run, clock);
  });
}

// All that a review does to clocks that have already started.
[[gnu::noinline]] void adjust_clocks(Run& run, RuleId id, double wanted) {
  const Rule& rule = run.rule(id);
  RuleClocks& clocks = run.clocks.of(id);
  if (rule.preempts && clocks.running.size > 0) {
    if (rule.uses_matches()) {
      preempt_among_matches(run, id, wanted);
    } else {
      preempt_in_queue(run, id, wanted);
    }
  }
  while (clocks.running.size > wanted) {
    if (rule.pauses) {
      pause_clock(run, clocks.running.tail, clocks.paused);
    } else {
      disable_clock(run, clocks.running.tail);
    }
  }
  if (rule.follows_marking) follow_pace_of_all(run, id);
  while (clocks.running.size < wanted && clocks.paused.size > 0) unpause_clock(run, clocks.paused.head, clocks.paused);
}

}  // namespace

void review_servers(Run& run, RuleId id, bool is_open) {
  const Rule& rule = run.rule(id);
  const ClockList& running = run.clocks.of(id).running;
  const double wanted = is_open ? amount_of(run, id, rule.copies.code, "number of servers") : 0;
  if (running.size > wanted || rule.keeps_progress || rule.preempts) adjust_clocks(run, id, wanted);
  while (running.size < wanted && can_bind(run, rule)) start_clock(run, id, rule);
  set_busy(run, rule, running.size);
}

[[gnu::flatten]] void fill_servers(Run& run, RuleId id, QueueId queue, double wanted) {
  const Rule& rule = run.rule(id);
  ClockList& running = run.clocks.of(id).running;
  if (running.size > wanted) [[unlikely]]
    adjust_clocks(run, id, wanted);
  while (run.graph.queues.size(queue) > 0 && running.size < wanted) {
    const ClockId clock = lend_clock(run, id);
    const TokenId token = run.graph.queues.first(queue, run.graph.tokens, run.draws.for_firings(id));
    hold_token(run, queue, token, clock);
    run.clocks[clock].token = token;
    run.clocks.append(running, clock);
    run.firing.candidate[rule.only_variable] = token;
    schedule_delay(run, clock, id, rule, run.firing.candidate.data());
  }
  set_busy(run, rule, running.size);
}

void disable_clock(Run& run, ClockId id) {
  const RuleId rule_id = run.clocks[id].rule;
  const Rule& rule = run.rule(rule_id);
  if (rule.pauses && run.clocks.progress(id).is_paused) {
    run.clocks.remove(run.clocks.of(rule_id).paused, id);
    run.clocks.progress(id).is_paused = false;
  } else {
    suspend_clock(run, id);
  }
  release_holds(run, id);
  if (rule.delay && semantics::is_remembered(rule.transition->memory)) return remember_clock(run, id);
  run.clocks.release(id);
}

void release_holds(Run& run, ClockId id) {
  const Rule& rule = run.rule(run.clocks[id].rule);
  if (rule.uses_matches()) {
    for (const MatchId match : matches_of(run, id)) run.graph.release(match);
    return;
  }
  const TokenId* binding = binding_of(run, id);
  TokenQueues& queues = run.graph.queues;
  for (const Pick& pick : rule.picks) {
    for (const VariableId variable : pick.variables) {
      // A token that is leaving its place has been let go already.
      if (queues.holder(pick.queue, binding[variable]) == id)
        queues.insert(pick.queue, binding[variable], run.graph.tokens);
    }
  }
}

}  // namespace clepsydra::events
