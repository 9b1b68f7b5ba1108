#include "clepsydra/engines/events/state/checkpoint.hpp"

namespace clepsydra::events {
namespace {

bool may_set_alarms(const Plan& plan) {
  const auto is_thinned = [](const Rule& rule) { return static_cast<bool>(rule.moving_rate); };
  return !plan.switches.empty() || plan.course || !plan.places.empty() || std::ranges::any_of(plan.rules, is_thinned);
}

void copy_state(const Run& from, Run& to, bool has_alarms) {
  // Every member is named, so that one which is added to Run cannot be forgotten here.
  const auto& [now, firing, marking, ready, agenda, clocks, schedule, draws, graph, joins, statistics, timeline, flow,
               observation, has_stopped, has_warned_of_order, plan, programs, settings, record] = from;
  assert(agenda.empty() && !agenda.has_postponed() && to.agenda.empty() && !to.agenda.has_postponed());
  to.now = now;
  to.firing.clock = no_clock;
  to.marking = marking;
  to.ready = ready;
  to.clocks = clocks;
  to.schedule = schedule;
  to.draws.take_positions_of(draws);
  to.statistics.gauges = statistics.gauges;
  to.has_stopped = has_stopped;
  if (has_alarms) to.timeline = timeline;
  if (flow) to.flow.emplace(*flow);
  if (plan->places.empty()) return;
  to.graph = graph;
  to.joins = joins;
}

}  // namespace

Checkpoint::Checkpoint(const Run& run)
    : kept_(*run.plan, *run.programs, *run.settings), has_alarms_(may_set_alarms(*run.plan)) {}

void Checkpoint::save(const Run& run) { copy_state(run, kept_, has_alarms_); }

void Checkpoint::restore(Run& run) const { copy_state(kept_, run, has_alarms_); }

double Checkpoint::bytes_for(const Run& run) {
  // Each has entries in several tables.
  constexpr std::size_t for_a_value = 40, for_a_rule = 256, for_a_clock = 256, for_a_token = 128, for_a_match = 96;
  constexpr double for_a_link = 32;
  const std::size_t token = for_a_token + sizeof(double) * run.net().columns.size();
  auto bytes = static_cast<double>(sizeof(Run) + for_a_value * run.plan->tape.initial_values.size() +
                                   for_a_rule * run.plan->rules.size() + for_a_clock * run.clocks.size() +
                                   token * run.graph.tokens.pool_size() + for_a_match * run.graph.stored_matches());
  for (const Net::Link& link : run.net().links) bytes += for_a_link * run.marking[link.count];
  return bytes;
}

}  // namespace clepsydra::events
