#include "clepsydra/engines/events/runtime/steering.hpp"

#include <bit>

#include "clepsydra/engines/events/runtime/changes.hpp"
#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/reporting.hpp"

namespace clepsydra::events {
namespace {

void set_number_of_tokens(Run& run, PlaceId place, double count) {
  if (count > static_cast<double>(token_limit(run))) fail_token_limit(run, place);
  std::vector<TokenId> tokens = run.graph.tokens.tokens_in(place);
  for (; static_cast<double>(tokens.size()) > count; tokens.pop_back()) {
    leave_place(run, tokens.back(), place);
    destroy_token(run, tokens.back(), place);
  }
  for (std::size_t made = tokens.size(); static_cast<double>(made) < count; ++made)
    enter_place(run, make_token(run, run.net().places[place].type, place, run.draws.for_choices()), place);
  settle_moves(run);
  mark_matches(run);
}

// What is still to come of an exponential clock does not depend on its past.
void draw_again(Run& run, ClockId id) {
  const RuleId rule = run.clocks[id].rule;
  const double rate = run.schedule.rate(id);
  const bool is_idle = run.rule(rule).driver == Driver::single && !run.schedule.has_deadline(id);
  if (is_idle) return;
  run.schedule.cancel_deadline(id);
  run.schedule.spend(id);
  run.schedule.set_rate(id, rate, run.now, run.draws.for_clocks(rule));
}

}  // namespace

void set_value(Run& run, Slot slot, double value) {
  if (slot < run.net().places.size()) {
    if (run.plan->book.places[slot].identity) set_number_of_tokens(run, PlaceId{slot}, value);
    report_count(run, PlaceId{slot}, value);
    if (const Slot total = run.plan->totals.of(slot); total != no_slot)
      set_value(run, total, run.marking[total] + value - run.marking[slot]);
  }
  run.marking.set(slot, value, run.now);
  run.agenda.mark_watchers_of(slot);
}

void reseed(Run& run, std::uint64_t seed, std::uint64_t number) {
  // These are not the streams that the run began with, whose first numbers its past may have used.
  run.draws.reseed(~seed, number ^ std::bit_cast<std::uint64_t>(run.now));
  redraw_exponential_clocks(run);
}

void redraw_exponential_clocks(Run& run) {
  run.schedule.forget_proposals();
  run.graph.forget_proposals();
  for (std::uint32_t index = 0; index < run.plan->rules.size(); ++index) {
    const Rule& rule = run.rule(RuleId{index});
    if (!rule.has_exponential_clocks()) continue;
    if (rule.clock != no_clock) draw_again(run, rule.clock);
    run.clocks.for_each(run.clocks.of(RuleId{index}).running, [&](ClockId clock) { draw_again(run, clock); });
  }
}

}  // namespace clepsydra::events
