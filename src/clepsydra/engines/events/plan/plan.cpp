// The order of planning: slots, rules, the sampler, code for the formulas, and then who watches what.
#include "clepsydra/engines/events/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/clocks/mixed.hpp"
#include "clepsydra/engines/events/plan/rule_code.hpp"
#include "clepsydra/engines/events/plan/rule_planner.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::events {
namespace {

bool has_delay(const Rule& rule) { return static_cast<bool>(rule.delay); }

bool changes_rate(const Rule& rule) {
  return rule.rate && !(rule.rate.expr.is_constant() && rule.copies.expr.is(1) && !rule.by_match);
}

SamplerKind sampler_asked_for(const Plan& plan, std::string_view name) {
  const SamplerKind kind = sampler_named(name);
  const auto timed = std::ranges::find_if(plan.rules, has_delay);
  if (takes_deadlines(kind) || timed == plan.rules.end()) return kind;
  plan.net->refuse(*timed->transition,
                   fmt::format("the sampler \"{}\" takes only exponential clocks, and this delay is "
                               "not one. Use mixed or first-to-fire.",
                               sampler_name(kind)));
}

SamplerKind choose_sampler(const Plan& plan, const Settings& settings) {
  if (!settings.options.sampler.empty()) return sampler_asked_for(plan, settings.options.sampler);
  // It draws from each transition's own stream, and keeps a draw when a rate changes.
  if (settings.paired) return SamplerKind::next_reaction;
  // The event queue draws again at each change of a rate, so it suits clocks whose rates hold still while they run.
  const auto changing = std::ranges::count_if(plan.rules, changes_rate);
  if (std::ranges::any_of(plan.rules, has_delay))
    return changing <= 2 ? SamplerKind::first_to_fire : SamplerKind::mixed;
  if (plan.rules.size() > Mixed::most_in_tree) return SamplerKind::composition_rejection;
  return changing == 0 ? SamplerKind::first_to_fire : SamplerKind::direct;
}

void add_course(Plan& plan, const Settings& settings) {
  if (std::ranges::none_of(plan.net->transitions, &Net::Transition::continuous)) return;
  plan.course = std::make_unique<CoursePlan>(*plan.net, settings);
  plan.flowing.resize(plan.net->slots);
  for (const Slot slot : plan.course->flowing()) plan.flowing[slot] = true;
}

// The slots for busy servers come right after the net's own, since they too are integrated over time.
void add_rules(Plan& plan) {
  const Net& net = *plan.net;
  plan.tape.initial_values.resize(net.slots);
  reserve_large(plan.rules, net.transitions.size() + net.patterns.size());
  for (const Net::Transition& transition : net.transitions) {
    Rule& rule = plan.rules.emplace_back();
    rule.transition = &transition;
    rule.busy = transition.busy;
    rule.busy_is_read = transition.busy != no_slot;
    const bool has_utilisation = transition.has_finite_servers() && !transition.continuous;
    if (has_utilisation && rule.busy == no_slot) rule.busy = plan.tape.add_register();
  }
  for (const Whereabouts& where : plan.series.whereabouts()) {
    if (where.place == nowhere && plan.rules[where.action].busy == no_slot)
      plan.rules[where.action].busy = plan.tape.add_register();
  }
  for (const Net::CountedPattern& pattern : net.patterns) {
    Rule& rule = plan.rules.emplace_back();
    rule.transition = &pattern.rule;
    rule.busy = pattern.count;
    rule.busy_is_read = true;
  }
  plan.totals = FamilyTotals(net, plan.tape);
  plan.tallied_slots = static_cast<Slot>(plan.tape.initial_values.size());
}

void find_tabulated_gauges(Plan& plan, const Settings& settings) {
  for (std::uint32_t i = 0; i < settings.distributions.size(); ++i) {
    const std::optional<std::size_t> measure = measure_at(*plan.net, settings.distributions[i]);
    if (!measure) continue;
    if (plan.gauges[*measure].reads(reads_time)) {
      plan.net->refuse("measure", plan.net->measures[*measure],
                       "--distribution needs whole numbers, and this moves smoothly with time. Put it into classes "
                       "with floor().");
    }
    plan.tabulated_gauges.emplace(GaugeId{static_cast<std::uint32_t>(*measure)}, i);
  }
}

void add_gauges(Plan& plan, SwitchLifter& lifter, TapeWriter& writer) {
  const auto add_gauge = [&](const Expr& value) {
    const auto id = next_id<GaugeId>(plan.gauges);
    plan.gauges.push_back(writer.write(lifter.lift(value)));
    if (plan.gauges[id].reads(reads_time)) plan.smooth_gauges.push_back(id);
    return id;
  };
  const Net& net = *plan.net;
  for (const Net::Measure& measure : net.measures) add_gauge(measure.value);
  for (const Net::Resource& resource : net.resources) {
    const Expr whole = make(Op::floor, {resource.amount});
    Supply& supply = plan.resources.emplace_back();
    // Units that finish their work after their shift has ended are on offer for that time too.
    if (whole.is_constant()) {
      supply.constant = whole->value;
    } else {
      supply.gauge = add_gauge(make(Op::max, {whole, slot_value(resource.in_use)}));
    }
  }
  for (Rule& rule : plan.rules) {
    if (rule.driver == Driver::flow || !rule.transition->has_finite_servers()) continue;
    const Expr servers = servers_of(*rule.transition);
    if (servers.is_constant()) {
      rule.servers.constant = servers->value;
    } else {
      rule.servers.gauge = add_gauge(servers);
    }
  }
  if (net.stop) plan.stop = writer.write(lifter.lift(all_of({&net.stop, 1})));
}

// A single server is free once it has fired, unless the same step that would say so starts it again.
void free_single_servers(Plan& plan, Slot one) {
  for (Rule& rule : plan.rules) {
    if (rule.driver != Driver::single) continue;
    rule.restarts_in_place = rule.needs_only_a_draw() && plan.watchers.all[rule.watcher].is_direct;
    if (!rule.restarts_in_place) rule.effect.at_end.push_back({rule.busy, -1, one});
  }
}

}  // namespace

Plan::Plan(const Net& planned, const Settings& settings) : net(&planned), series(planned) {
  redraws_clocks = !settings.options.rare.empty();
  add_course(*this, settings);
  add_rules(*this);
  book.places = places_with_identity(planned);

  TapeWriter writer(planned, tape);
  SwitchLifter lifter(switches, tape, flowing, totals);
  QueuePlanner queue_planner(*this, writer);
  book.on_entry.resize(places.size());
  book.pair_ends.resize(places.size());
  book.on_link.resize(planned.links.size());
  RulePlanner rule_planner(*this, lifter, writer, queue_planner);
  for (std::uint32_t id = 0; id < rules.size(); ++id) {
    if (id < planned.transitions.size()) {
      rule_planner.plan_transition(RuleId{id});
    } else {
      rule_planner.plan_counter(RuleId{id});
    }
  }
  rivalries = find_rivalries(planned, book);
  queue_planner.finish();
  add_gauges(*this, lifter, writer);
  find_tabulated_gauges(*this, settings);
  if (course) find_thresholds(switches, *course);

  const Slot one = writer.constant(1);
  sampler = choose_sampler(*this, settings);
  for (std::uint32_t id = 0; id < rules.size(); ++id) write_rule_code(*this, RuleId{id}, writer);
  watchers = connect_watchers(*this);
  free_single_servers(*this, one);
}

std::string Plan::name() const { return fmt::format("{}/{}", course ? "hybrid" : "events", sampler_name(sampler)); }

}  // namespace clepsydra::events
