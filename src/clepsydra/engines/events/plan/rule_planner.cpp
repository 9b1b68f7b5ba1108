#include "clepsydra/engines/events/plan/rule_planner.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/events/plan/conditions.hpp"
#include "clepsydra/engines/events/plan/laws.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::events {
namespace {

using Use = PatternRequest::Use;

std::ptrdiff_t count_found(const Effect& effect) {
  return std::ssize(effect.variables) - std::ranges::count(effect.variables, nowhere, &PatternVariable::place);
}

// The rate that a transition was given, which time may lift from 0.
Expr written_rate(const Net::Transition& transition) {
  return transition.timing == Timing::rate ? transition.pace : Expr();
}

bool varies_with_token_and_time(const Expr& rate) {
  if (!rate.reads(reads_tokens) || !rate.reads(reads_time)) return false;
  const bool is_product = rate->op == Op::multiply || rate->op == Op::divide;
  return !is_product || std::ranges::any_of(rate->args, varies_with_token_and_time);
}

void refuse_tests_at_end(const Net& net, const Rule& rule) {
  const Net::Transition& transition = *rule.transition;
  std::vector<VariableId> needed;
  const auto add = [&](const Expr& expr) { std::ranges::copy(variables_read(expr), std::back_inserter(needed)); };
  add(rule.pace().expr);
  for (const Net::Arc& arc : transition.outputs) add(arc.weight);
  for (const Net::Use& released : transition.releases) add(released.units);
  for (const TallyEntry& entry : rule.effect.tallies) {
    if (entry.is_at_start) continue;
    add(entry.value.expr);
    add(entry.by.expr);
  }
  for (const Net::Assignment& assignment : transition.set) {
    add(assignment.value);
    needed.push_back(assignment.variable);
  }
  for (const Net::LinkAssignment& assignment : transition.link_set) {
    add(assignment.value);
    needed.insert(needed.end(), assignment.link.ends.begin(), assignment.link.ends.end());
  }
  for (const Net::LinkTerm& link : transition.links_made)
    needed.insert(needed.end(), link.ends.begin(), link.ends.end());
  for (const VariableId id : needed) {
    if (id == no_variable || transition.variables[id].role != Net::Variable::Role::test) continue;
    net.refuse(transition, fmt::format("\"{}\" is only tested when the action starts, and may be gone when it ends. "
                                       "Put it on both sides of `arcs`.",
                                       transition.variables[id].name));
  }
}

}  // namespace

RulePlanner::RulePlanner(Plan& plan, SwitchLifter& lifter, TapeWriter& writer, QueuePlanner& queues)
    : plan_(plan),
      net_(*plan.net),
      lifter_(lifter),
      writer_(writer),
      queues_(queues),
      dates_(net_),
      takers_(net_.places.size()),
      is_preempted_(net_.resources.size()),
      tallies_(net_.transitions.size()) {
  for (std::uint32_t id = 0; id < net_.tallies.size(); ++id) {
    for (const auto& [transition, value, by] : net_.tallies[id].sources)
      tallies_[transition].push_back({id, net_.tallies[id].is_at_start, {value}, {by}});
  }
  for (const Net::Transition& transition : net_.transitions) {
    for (const Net::Arc& arc : transition.inputs) ++takers_[arc.place];
    if (!transition.is_action() || !transition.preempt) continue;
    for (const Net::Use& need : needs_of(transition)) is_preempted_[need.resource] = true;
  }
}

void RulePlanner::plan_transition(RuleId id) {
  Rule& rule = plan_.rules[id];
  const Net::Transition& transition = *rule.transition;
  if (transition.continuous) {
    if (transition.busy != no_slot)
      net_.refuse(transition, "it is continuous, so it has no clocks for busy() to count.");
    rule.driver = Driver::flow;
    return;
  }
  rule.effect = effect_of(net_, transition, plan_.book.places);
  plan_.totals.add_changes(rule.effect.at_start);
  plan_.totals.add_changes(rule.effect.at_end);
  for (std::size_t i = 0; i < rule.effect.inputs.size(); ++i) {
    if (!rule.effect.is_bound[i]) keep_in_order(net_, rule.effect.inputs[i].place, plan_.book);
  }
  for (const SetEntry& entry : rule.effect.set) {
    if (entry.variable == no_variable && plan_.book.places[entry.target].identity)
      keep_in_order(net_, PlaceId{entry.target}, plan_.book);
  }
  for (VaryingChange& change : rule.effect.varying) {
    if (change.amount == no_slot) change.amount = plan_.tape.add_register();
  }
  rule.effect.tallies = tallies_[id];

  std::vector<Expr> conditions = conditions_with_links(net_, transition, rule.effect);
  rule.priority = {transition.priority};
  set_pace(rule);
  if (transition.is_action()) return plan_action(id, std::move(conditions));
  if (transition.timing == Timing::immediate) return plan_contender(id, std::move(conditions));
  plan_timed(id, conditions);
}

void RulePlanner::plan_counter(RuleId id) {
  Rule& rule = plan_.rules[id];
  for (const Net::Arc& arc : rule.transition->tests) {
    if (net_.places[arc.place].type != no_type) continue;
    net_.refuse("measure", *rule.transition,
                fmt::format("a pattern counts typed tokens, and \"{}\" has no type.", net_.places[arc.place].name));
  }
  rule.driver = Driver::counter;
  rule.effect = effect_of(net_, *rule.transition, plan_.book.places);
  PatternRequest request = request_for(id, conditions_with_links(net_, *rule.transition, rule.effect));
  request.use = Use::count;
  const Net::CountedPattern& counted = net_.patterns[id - net_.transitions.size()];
  request.term = counted.term;
  request.fold = counted.fold;
  rule.folds_a_term = static_cast<bool>(counted.term);
  find_tokens(request);
}

// Gives the rule its conditions on counts, and asks for the first tokens that meet the others.
PatternRequest RulePlanner::request_for(RuleId id, const std::vector<Expr>& conditions) {
  Rule& rule = plan_.rules[id];
  SortedConditions sorted = sort_conditions(net_, conditions, lifter_, writer_);
  rule.comparisons = std::move(sorted.comparisons);
  rule.guard = {sorted.guard};

  const Net::Transition& transition = *rule.transition;
  PatternRequest request{id, Use::first, rule.effect.variables, transition.links_kept, std::move(sorted.of_tokens)};
  request.pick_by = transition.pick_by;
  request.links.insert(request.links.end(), transition.links_deleted.begin(), transition.links_deleted.end());
  const auto reads_dates = [&](const Expr& condition) { return dates_.are_read_by(condition); };
  request.reads_dates = std::ranges::any_of(request.conditions, reads_dates);
  if (!request.variables.empty()) request.preconditions = enabling_conditions(net_, transition);
  return request;
}

void RulePlanner::find_tokens(const PatternRequest& request) {
  Rule& rule = plan_.rules[request.owner];
  if (count_found(rule.effect) == 0) return;
  if (queues_.can_serve(request)) {
    queues_.serve(request, rule);
    for (const Pick& pick : rule.picks) {
      const Slot size = plan_.queues[pick.queue].size;
      if (size == no_slot) continue;
      // A token in the queue is a token in its place, so one comparison does for both.
      const Slot one = writer_.constant(1);
      std::erase_if(rule.comparisons,
                    [&](const Comparison& it) { return it.lesser == one && it.greater == pick.place; });
      rule.comparisons.push_back({one, size});
    }
    return;
  }
  rule.pattern = add_pattern(net_, request, plan_.book);
  for (const PartId part : rule.pattern.parts) {
    if (plan_.book.parts[part].width <= limits::tokens_in_a_match) continue;
    net_.refuse(*rule.transition, fmt::format("its conditions tie more than the limit of {} tokens together.",
                                              limits::tokens_in_a_match));
  }
}

void RulePlanner::set_pace(Rule& rule) {
  const Net::Transition& transition = *rule.transition;
  // A job's delay is drawn as it starts, which keeps common random numbers in step.
  const bool draws_at_start = transition.is_action() && transition.timing == Timing::delay;
  if (!draws_at_start) rule.rate = {lifter_.lift(exponential_rate(net_, transition))};
  if (!rule.rate && transition.timing == Timing::delay) {
    rule.delay = {transition.pace};
    // A delay that is repeated is known to outlast its earlier attempts, and their lengths are not kept.
    rule.is_redrawn = plan_.redraws_clocks && transition.memory != Memory::repeat && can_be_redrawn(transition.pace);
    rule.keeps_law = rule.is_redrawn && rule.delay.reads(reads_slots | reads_time | reads_tokens);
    if (!transition.speed.is(1)) rule.speed = {lifter_.lift(transition.speed)};
  }
  // In a hybrid net, what reads time may read a flowing amount, whose course changes with the marking.
  rule.follows_marking = rule.pace().reads(reads_slots | (plan_.course ? reads_time : 0));
}

// Time can revive a rule only through what reads it. The amounts must be above 0, and may be empty.
Expr RulePlanner::revival(std::vector<Expr> conditions, const std::vector<Expr>& amounts) const {
  if (net_.dead == no_slot) return {};
  for (const Expr& amount : amounts) {
    if (amount) conditions.push_back(make(Op::less, {0.0, amount}));
  }
  std::erase_if(conditions, [](const Expr& condition) { return condition.reads(reads_tokens); });
  const Expr all = lifter_.with_amounts(all_of(conditions));
  return all.reads(reads_time) ? all : Expr();
}

void RulePlanner::plan_contender(RuleId id, std::vector<Expr> conditions) {
  Rule& rule = plan_.rules[id];
  rule.weight = {rule.transition->weight};
  if (!rule.weight.reads(reads_tokens)) conditions.push_back(make(Op::not_equal, {rule.weight.expr, 0.0}));
  std::vector<Expr> with_units = conditions;
  rule.is_allocated = is_allocated(net_, *rule.transition);
  plan_.allocates = plan_.allocates || rule.is_allocated;
  for (const Net::Use& need : rule.is_allocated ? needs_of(*rule.transition) : std::vector<Net::Use>()) {
    rule.asked.push_back(need_of(need));
    with_units.push_back(is_preempted_[need.resource] ? some_are_on_offer(need) : units_are_free(net_, need));
    // With none free, one who needs any can neither go nor hold anyone up. So it need not stand in line.
    if (need.units.is_constant() && need.units->value > 0 && !is_preempted_[need.resource])
      conditions.push_back(units_are_free(net_, {need.resource, 1.0}));
  }
  rule.may_become_enabled = revival(with_units, {});
  find_tokens(request_for(id, conditions));
}

Expr RulePlanner::some_are_on_offer(const Net::Use& need) const {
  return make(Op::less_equal, {need.units, net_.resources[need.resource].amount});
}

Need RulePlanner::need_of(const Net::Use& use) const {
  const Net::Resource& resource = net_.resources[use.resource];
  const Expr whole = lifter_.lift(make(Op::floor, {resource.amount}));
  return {use.resource, {lifter_.lift(use.units)}, {whole - slot_value(resource.in_use)}};
}

void RulePlanner::plan_displacement(RuleId id) {
  Rule& rule = plan_.rules[id];
  const std::vector<Net::Use>& uses = rule.transition->uses;
  rule.is_displaceable = std::ranges::any_of(uses, [&](const Net::Use& use) { return is_preempted_[use.resource]; });
  if (!rule.is_displaceable) return;
  plan_.displaceable.push_back(id);
  std::vector<Expr> conditions;
  for (const Net::Use& use : uses) {
    Need& need = rule.used.emplace_back(need_of(use));
    const auto is_its_change = [&](const VaryingChange& change) {
      return change.kind == VaryingChange::Kind::units && change.slot == net_.resources[use.resource].in_use;
    };
    const auto change = std::ranges::find_if(rule.effect.varying, is_its_change);
    if (change != rule.effect.varying.end())
      need.change = static_cast<std::uint32_t>(change - rule.effect.varying.begin());
    conditions.push_back(some_are_on_offer(use));
  }
  if (rule.transition->has_finite_servers()) {
    rule.copies = {lifter_.lift(servers_of(*rule.transition))};
    conditions.push_back(make(Op::less_equal, {1.0, servers_of(*rule.transition)}));
  }
  rule.job_may_resume = revival(conditions, {});
}

void RulePlanner::plan_action(RuleId id, std::vector<Expr> conditions) {
  Rule& rule = plan_.rules[id];
  const Net::Transition& transition = *rule.transition;
  rule.driver = Driver::action;
  refuse_tests_at_end(net_, rule);

  std::vector<Expr> drawn;
  for (const VaryingChange& change : rule.effect.varying) {
    if (change.is_drawn_early) drawn.push_back(slot_value(change.amount));
  }
  if (const std::vector<Expr> room = room_conditions(net_, transition, drawn); !room.empty())
    rule.room = {lifter_.lift(all_of(room))};
  const auto is_asked_for = [](const Net::Use& use) { return use.taken != no_slot; };
  rule.room_depends_on_job =
      rule.room.reads(reads_tokens) || !drawn.empty() || std::ranges::any_of(transition.uses, is_asked_for);
  plan_displacement(id);
  rule.job_may_end = revival(room_conditions(net_, transition), {transition.speed, written_rate(transition)});

  if (rule.busy != no_slot) {
    rule.effect.at_start.push_back({rule.busy, 1});
    rule.effect.at_end.push_back({rule.busy, -1});
  }
  if (transition.has_finite_servers())
    conditions.push_back(make(Op::less_equal, {slot_value(rule.busy), servers_of(transition) - 1.0}));
  plan_contender(id, std::move(conditions));
}

// Whether the one clock of a transition is always on the first tokens of its places.
bool RulePlanner::serves_heads(const Rule& rule, bool must_keep_them) const {
  const Net::Transition& transition = *rule.transition;
  const auto is_head = [&](const PatternVariable& variable) {
    if (variable.place == nowhere) return true;
    const auto own_arcs = std::ranges::count(transition.inputs, variable.place, &Net::Arc::place);
    const Net::Place& place = net_.places[variable.place];
    return variable.is_input && place.order == Order::fifo && !place.order_by &&
           (!must_keep_them || takers_[variable.place] == own_arcs);
  };
  return transition.servers == Servers::finite && servers_of(transition).is(1) &&
         std::ranges::all_of(rule.effect.variables, is_head);
}

void RulePlanner::plan_timed(RuleId id, const std::vector<Expr>& conditions) {
  Rule& rule = plan_.rules[id];
  const Net::Transition& transition = *rule.transition;
  rule.may_become_enabled = revival(conditions, {transition.server_count, transition.speed, written_rate(transition)});
  PatternRequest request = request_for(id, conditions);
  if (const std::vector<Expr> room = room_conditions(net_, transition); !room.empty()) {
    if (transition.loses) rule.room = {lifter_.lift(all_of(room))};
    const bool is_source = transition.inputs.empty() && transition.seizes.empty() && !all_of(room).reads(reads_tokens);
    if (is_source && rule.delay && !transition.has_when_full) plan_.pausable_sources.push_back(id);
  }

  // With one token to a clock, infinite servers are a clock for each match.
  const std::ptrdiff_t found = count_found(rule.effect);
  const bool has_lone_input =
      found == 1 && rule.effect.inputs.size() == 1 && semantics::has_one_token_to_a_clock(transition);
  rule.by_match = found > 0 && (transition.servers == Servers::per_match ||
                                (transition.servers == Servers::infinite && has_lone_input));
  rule.driver = Driver::served;
  if (rule.by_match) {
    plan_by_match(rule, request);
  } else {
    plan_servers(rule, request);
  }
  request.followed = {rule.pace().expr};
  find_tokens(request);

  if (request.use == Use::sample && rule.uses_matches()) {
    rule.rate = {rule.pattern.common_rate};
  } else if (request.use == Use::sample) {
    const QueuePlan& queue = plan_.queues[rule.picks[0].queue];
    rule.copies = {rule.copies.expr * slot_value(queue.size != no_slot ? queue.size : Slot{queue.place})};
  }
  // This is mass action on an amount that flows.
  if (rule.driver == Driver::pooled && rule.copies.reads(reads_time)) {
    rule.rate = {rule.rate.expr * rule.copies.expr};
    rule.copies = {1.0};
  }
  if (rule.driver != Driver::served) return;
  // The queue itself limits the clocks to the tokens that there are.
  if (has_lone_input && !rule.by_match && !rule.uses_matches()) rule.copies = {lifter_.lift(servers_of(transition))};
  plan_memory(rule);
}

void RulePlanner::plan_by_match(Rule& rule, PatternRequest& request) {
  const Net::Transition& transition = *rule.transition;
  // Places that keep only counts multiply the matches of the others.
  std::vector<PlaceArcs> counted;
  if (transition.servers == Servers::per_match) counted = arcs_by_place(transition);
  std::erase_if(counted, [&](const PlaceArcs& arcs) { return plan_.book.places[arcs.place].identity; });
  rule.copies = {lifter_.lift(matches_of(counted))};
  if (rule.copies.reads(reads_tokens))
    net_.refuse(transition, "with a clock for each match, a weight cannot read a token.");

  // A pooled clock knows only a bound on the number of matches of several tokens, and busy() needs the number itself.
  const bool must_count = rule.busy != no_slot && count_found(rule.effect) > 1;
  if (rule.rate && !varies_with_token_and_time(rule.rate.expr) && !must_count) {
    rule.driver = Driver::pooled;
    request.use = Use::sample;
    request.rate = rule.rate.expr;
    return;
  }
  request.use = Use::each;
  if (rule.rate) {
    rule.rate = {rule.rate.expr * rule.copies.expr};
    rule.follows_marking = rule.follows_marking || rule.copies.reads(reads_slots);
  }
  rule.copies = {infinity};
}

void RulePlanner::plan_servers(Rule& rule, PatternRequest& request) {
  const Net::Transition& transition = *rule.transition;
  const bool is_infinite = transition.servers == Servers::infinite;
  // A link that the rule deletes is an input too. Where there is no other, the free links alone limit the clocks.
  if (is_infinite || !servers_of(transition).is(1)) request.held_links = transition.links_deleted;
  Expr copies = copies_of(transition);
  if (!request.held_links.empty() && transition.inputs.empty())
    copies = is_infinite ? infinity : servers_of(transition);
  const auto is_amount = [&](const Net::Arc& arc) { return net_.places[arc.place].continuous; };
  if (transition.servers != Servers::per_match && std::ranges::any_of(transition.inputs, is_amount))
    copies = make(Op::floor, {copies});
  rule.copies = {lifter_.lift(copies)};

  const bool takes_any_token = request.conditions.empty() && request.links.empty() && !request.pick_by;
  const bool has_memory = transition.memory != Memory::restart || rule.speed || rule.is_redrawn;
  const bool needs_no_token = count_found(rule.effect) == 0 || (takes_any_token && serves_heads(rule, false));
  if (rule.rate && !rule.rate.reads(reads_tokens) && needs_no_token) {
    rule.driver = Driver::pooled;
  } else if (rule.delay && !has_memory && takes_any_token && serves_heads(rule, true)) {
    rule.driver = Driver::single;
  } else {
    request.use = Use::hold;
  }
}

void RulePlanner::plan_memory(Rule& rule) const {
  const Net::Transition& transition = *rule.transition;
  std::vector<semantics::HeldToken> held;
  for (VariableId variable = 0; variable < rule.effect.variables.size(); ++variable) {
    const auto [place, is_input] = rule.effect.variables[variable];
    if (place == nowhere) continue;
    if (transition.preempt && net_.places[place].order == Order::random)
      net_.refuse(transition, "`preempt` needs an order, and a random place has no first token.");
    const auto puts_it_back = [&](const TokenMove& move) { return move.stays && variable - move.first < move.count; };
    const bool is_used_up = is_input && std::ranges::none_of(rule.effect.moves, puts_it_back);
    held.push_back({variable, net_.places[place].type != no_type, is_used_up});
  }
  rule.preempts = transition.preempt && !rule.by_match && !held.empty();
  if (!rule.delay || !semantics::is_remembered(transition.memory)) return;
  rule.memory_variables = semantics::tokens_that_remember(held);
  rule.pauses = !transition.preempt && !rule.by_match && !rule.memory_variables.empty();
}

}  // namespace clepsydra::events
