#include "clepsydra/semantics/token_run.hpp"

#include <algorithm>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/model/starting_graph.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::semantics {

struct TokenRun::Rules {
  explicit Rules(const Net& net) : game(net), next(net), allocation(net), has_tokens(places_with_tokens(net)) {
    for (const Net::Transition& transition : net.transitions) shapes.emplace_back(net, transition, has_tokens);
    for (std::uint32_t id = 0; id < net.transitions.size(); ++id) rates.push_back(rate_of(net, TransitionId{id}));
  }

  Expr rate_of(const Net& net, TransitionId id) const {
    const Net::Transition& transition = net.transitions[id];
    if (transition.is_action() && transition.timing == Timing::delay) return {};
    Expr rate = exponential_rate(net, transition);
    if (!rate || transition.servers != Servers::per_match || !PlainClocks(net, id, shapes[id]).is_by_match())
      return rate;
    // Places whose tokens are all alike multiply the matches of the others.
    std::vector<PlaceArcs> counted = arcs_by_place(transition);
    std::erase_if(counted, [&](const PlaceArcs& arcs) { return has_tokens[arcs.place]; });
    return rate * matches_of(counted);
  }

  TokenGame game;
  NextInInstant next;
  Allocation allocation;
  std::vector<bool> has_tokens;
  std::vector<TokenShape> shapes;
  std::vector<Expr> rates;  // empty for a delay
};

// Who would go next in this instant. The rest of the answer is in Rules::next.
struct TokenRun::Contest {
  Matches matched;
  std::span<const Allocation::Job> line;
  const Allocation::Job* resuming = nullptr;  // a displaced job that goes before all the rivals
};

TokenRun::TokenRun(const Net& net, Dice& dice, WorkLimit work) : rules_(std::make_shared<Rules>(net)), marking_(net) {
  marking_.work = work;
  marking_.values.resize(rules_->game.slots());
  for (const std::uint32_t i : net.open_parameters)
    marking_.values[net.parameters[i].slot] = marking_.read(net.parameters[i].value, {}, dice).value();
  for (Slot place = 0; place < net.places.size(); ++place)
    marking_.values[place] = marking_.read(net.places[place].tokens, {}, dice).value();

  for (std::uint32_t place = 0; place < net.places.size(); ++place) {
    if (rules_->has_tokens[place]) make_first_tokens(PlaceId{place}, dice);
  }
  std::vector<Handle> by_id;
  for (Handle token = 0; token < marking_.tokens.size(); ++token) {
    if (marking_.tokens[token].type != no_type) by_id.push_back(token);
  }
  for (std::uint32_t link = 0; link < net.links.size(); ++link) {
    const Net::StartingGraph& start = *net.links[link].start;
    const std::size_t width = start.values.empty() ? 0 : net.links[link].attributes.size();
    for (std::size_t i = 0; i < start.pairs.size(); ++i) {
      const auto [from, to] = start.pairs[i];
      marking_.add_link(LinkId{link}, by_id[from - 1], by_id[to - 1], dice,
                        std::span(start.values).subspan(i * width, width));
    }
  }
  for (std::uint32_t id = 0; id < net.transitions.size(); ++id)
    clocks_.emplace_back(net, TransitionId{id}, rules_->shapes[id]);
  review(dice);
}

const Net& TokenRun::net() const { return rules_->game.net(); }

// The tokens of a backlog are made at the times of their birth, and queue in the order in which they came.
void TokenRun::make_first_tokens(PlaceId id, Dice& dice) {
  const Net::Place& place = net().places[id];
  const Net::TokenTable no_rows;
  const Net::TokenTable& table = place.table ? *place.table : no_rows;
  std::multimap<double, Handle> by_entry;
  for (std::size_t row = 0; static_cast<double>(row) < marking_.values[id]; ++row) {
    const bool is_listed = row < table.types.size();
    std::vector<Net::Attribute> given;
    for (std::size_t i = 0; is_listed && i < table.columns.size(); ++i) {
      const double value = table.values[row * table.columns.size() + i];
      if (!std::isnan(value)) given.push_back({table.columns[i], value});
    }
    marking_.now = row < table.born.size() ? table.born[row] : 0;
    const Handle token = marking_.make(is_listed ? table.types[row] : place.type, dice, given);
    by_entry.emplace(row < table.entered.size() ? table.entered[row] : 0, token);
  }
  for (const auto& [entered, token] : by_entry) {
    marking_.now = entered;
    marking_.enter(token, id);
  }
  marking_.now = 0;
}

// Reads something on which the future depends, and notes when time will change it.
double TokenRun::watch(const Expr& expr, const Binding& binding) {
  constexpr double far_future = 1e12;
  if (expr.reads(reads_time) && moves_in_steps(expr))
    next_turn_ = std::min(next_turn_, clepsydra::next_turn(expr, marking_.scope(binding), marking_.moment, far_future));
  return marking_.read(expr, binding);
}

bool TokenRun::counts_allow(const Step& step) {
  for (const Expr& condition : step.conditions) watch(make(Op::not_equal, {condition, 0.0}));
  rules_->game.set_time(marking_.now, marking_.moment);
  return rules_->game.is_enabled(step, marking_.values.data());
}

std::vector<Binding> TokenRun::matches(const TokenShape& shape, const std::vector<Expr>& conditions) {
  std::vector<Binding> found = marking_.bindings(shape);
  const Expr all = all_of(conditions);
  std::erase_if(found, [&](const Binding& binding) { return watch(all, binding) == 0; });
  return found;
}

Allowance TokenRun::allowance(TransitionId id) {
  const Net::Transition& transition = net().transitions[id];
  const Step& step = rules_->game.step_of(id);
  Allowance allowed{matches(rules_->shapes[id], step.conditions_on_tokens)};
  if (!counts_allow(step)) return allowed;
  if (clocks_[id].is_by_match()) {
    allowed.servers = infinity;
  } else if (transition.inputs.empty() && !transition.links_deleted.empty()) {
    // Its inputs are links, which the matches limit.
    allowed.servers = transition.servers == Servers::infinite ? infinity : watch(servers_of(transition));
  } else {
    allowed.servers = watch(copies_of(transition));
  }
  return allowed;
}

double TokenRun::busy(TransitionId id) const {
  const Slot in_hand = rules_->game.in_hand(id);
  if (in_hand != no_slot) return marking_.values[in_hand];
  return clocks_[id].copies() * static_cast<double>(clocks_[id].running.size());
}

void TokenRun::review_clocks(TransitionId id, Dice& dice) {
  const Net::Transition& transition = net().transitions[id];
  if (transition.timing != Timing::immediate && !transition.is_action())
    clocks_[id].review(allowance(id), marking_, dice, steps_);
  if (transition.busy != no_slot) marking_.values[transition.busy] = busy(id);
}

// A count that others read is brought up to date before they are.
void TokenRun::review(Dice& dice) {
  ++steps_;
  marking_.work.begin_step();
  next_turn_ = infinity;
  for (const Net::CountedPattern& pattern : net().patterns) {
    const TokenShape shape(net(), pattern.rule, rules_->has_tokens);
    double result = identity_of(pattern.fold);
    for (const Binding& match : matches(shape, enabling_conditions(net(), pattern.rule)))
      result = apply(pattern.fold, result, pattern.term ? marking_.read(pattern.term, match) : 1);
    marking_.values[pattern.count] = result;
  }
  for (const TransitionId id : rules_->game.busy_order()) review_clocks(id, dice);
  for (std::uint32_t id = 0; id < net().transitions.size(); ++id) review_clocks(TransitionId{id}, dice);
  for (const RunningClock& clock : running_clocks()) {
    if (const Expr& speed = net().transitions[clock.transition].speed) watch(speed, clock_of(clock).tokens);
  }
}

void TokenRun::recall_what_it_uses(const Job& job) {
  for (const Net::Use& use : net().transitions[job.action].uses) {
    if (use.taken != no_slot) marking_.values[use.taken] = job.taken.units.at(&use.units);
  }
}

bool TokenRun::has_room(const Job& job) {
  recall_what_it_uses(job);
  const Step& end = rules_->game.end_of(job.action);
  for (std::size_t i = 0; i < job.batches.size(); ++i) marking_.values[end.early_draws[i].slot] = job.batches[i];
  return counts_allow(end) && watch(all_of(end.conditions_on_tokens), job.taken.tokens) != 0;
}

Happening TokenRun::take(const Step& step, Taken& taken, Dice& dice) {
  Happening happening;
  for (std::size_t i = 0; i < net().tallies.size(); ++i) {
    if (net().tallies[i].is_at_start != (step.kind == Step::Kind::start)) continue;
    for (const auto& [transition, value, by] : net().tallies[i].sources) {
      if (transition != step.transition) continue;
      happening.tallied.push_back({i, marking_.read(value, taken.tokens), by ? marking_.read(by, taken.tokens) : 0});
    }
  }
  rules_->game.set_time(marking_.now, marking_.moment);
  TokenFiring(rules_->game, rules_->has_tokens, rules_->shapes[step.transition], marking_, dice, happening.departures)
      .take(step, taken);
  if (step.kind == Step::Kind::start) {
    happening.started = step.transition;
  } else {
    happening.fired = step.transition;
  }
  return happening;
}

// The delay is drawn before the inputs leave, and so is the priority of its clock read.
Happening TokenRun::start_job(TransitionId id, const Binding& tokens, Dice& dice) {
  const Net::Transition& action = net().transitions[id];
  Job job{.action = id, .taken = {tokens}, .clock = {tokens}};
  for (const Net::Use& use : action.uses) {
    if (use.taken != no_slot) marking_.values[use.taken] = marking_.read(use.units, tokens);
  }
  if (!rules_->rates[id]) job.clock.drawn = draw_delay(action.pace, tokens, marking_, dice);
  job.clock.left = job.clock.drawn;
  job.clock.order = {marking_.read(action.priority, tokens), id, steps_};
  Happening happening = take(rules_->game.step_of(id), job.taken, dice);
  jobs_.push_back(std::move(job));
  review(dice);
  return happening;
}

Happening TokenRun::end_job(Job job, Dice& dice) {
  Happening happening;
  if (has_room(job)) {
    happening = take(rules_->game.end_of(job.action), job.taken, dice);
  } else {
    blocked_.push_back(std::move(job));
  }
  review(dice);
  return happening;
}

// A contender is weighed on the tokens that it would take.
std::optional<Claim> TokenRun::claim_of(TransitionId id, std::vector<Binding>& bindings, Dice& dice) {
  const Net::Transition& transition = net().transitions[id];
  const Step& step = rules_->game.step_of(id);
  bindings = matches(rules_->shapes[id], step.conditions_on_tokens);
  if (!counts_allow(step) || bindings.empty()) return std::nullopt;
  if (transition.priority.reads(reads_tokens) || transition.weight.reads(reads_tokens) ||
      is_allocated(net(), transition))
    bindings = {marking_.first(rules_->shapes[id], bindings, dice)};
  const Claim claim{marking_.read(transition.priority, bindings[0]), watch(transition.weight, bindings[0])};
  return claim.weight > 0 ? std::optional(claim) : std::nullopt;
}

double TokenRun::free_units(ResourceId resource) {
  return watch(make(Op::floor, {net().resources[resource].amount})) - marking_.values[net().resources[resource].in_use];
}

void TokenRun::add_units(const Job& job) {
  for (const Net::Use& use : net().transitions[job.action].uses)
    rules_->allocation.add_need(use.resource, job.units_of(use), free_units(use.resource));
}

// A transition that waits has its own number as its id, and a job has its position.
std::span<const Allocation::Job> TokenRun::allocate(const Matches& matched,
                                                    const std::map<TransitionId, Claim>& claims) {
  Allocation& allocation = rules_->allocation;
  allocation.clear();
  for (const auto& [id, claim] : claims) {
    const Net::Transition& transition = net().transitions[id];
    if (!is_allocated(net(), transition)) continue;
    const Binding& tokens = matched.at(id)[0];
    Allocation::Job job{.id = id, .priority = claim.priority, .since = -infinity, .preempts = transition.preempt};
    for (VariableId variable = 0; variable < tokens.size(); ++variable) {
      if (!rules_->shapes[id].variables[variable].is_input) continue;
      const PlainToken& token = marking_.tokens[tokens[variable]];
      job.since = std::max(job.since, token.attributes[entered_column]);
      job.serial = std::max(job.serial, token.arrival);
    }
    allocation.add_waiting(job);
    for (const Net::Use& need : needs_of(transition))
      allocation.add_need(need.resource, watch(need.units, tokens), free_units(need.resource));
  }
  for (std::size_t i = 0; i < displaced_.size(); ++i) {
    const Job& job = displaced_[i];
    const Net::Transition& action = net().transitions[job.action];
    if (action.has_finite_servers() && busy(job.action) >= watch(servers_of(action))) continue;
    allocation.add_waiting({i, job.clock.order.priority, true, 0, job.clock.order.start, action.preempt});
    add_units(job);
  }
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    allocation.add_running({.id = i, .priority = jobs_[i].clock.order.priority, .serial = jobs_[i].clock.order.start});
    add_units(jobs_[i]);
  }
  return allocation.decide();
}

void TokenRun::hold_units(const Job& job, int sign) {
  const Net::Transition& action = net().transitions[job.action];
  for (const Net::Use& use : action.uses)
    marking_.values[net().resources[use.resource].in_use] += sign * job.units_of(use);
  marking_.values[rules_->game.in_hand(job.action)] += sign;
  if (action.busy != no_slot) marking_.values[action.busy] = busy(job.action);
}

// A displaced job keeps its tokens, and gives up all its units.
void TokenRun::displace_for(const Allocation::Job& job) {
  const std::span<const std::size_t> chosen = rules_->allocation.victims_of(job);
  for (const std::size_t position : std::set<std::size_t, std::greater<>>(chosen.begin(), chosen.end())) {
    Job victim = std::move(jobs_[position]);
    jobs_.erase(jobs_.begin() + static_cast<std::ptrdiff_t>(position));
    hold_units(victim, -1);
    PlainClock& clock = victim.clock;
    if (clock.left && clock.drawn)
      clock.left = delay_on_return(net().transitions[victim.action].memory, *clock.drawn, *clock.left);
    displaced_.push_back(std::move(victim));
  }
}

void TokenRun::resume(std::size_t position, Dice& dice) {
  Job job = std::move(displaced_[position]);
  displaced_.erase(displaced_.begin() + static_cast<std::ptrdiff_t>(position));
  const Net::Transition& action = net().transitions[job.action];
  if (!is_remembered(action.memory) && !rules_->rates[job.action]) {
    recall_what_it_uses(job);
    job.clock.drawn = draw_delay(action.pace, job.taken.tokens, marking_, dice);
    job.clock.left = job.clock.drawn;
  }
  hold_units(job, 1);
  jobs_.push_back(std::move(job));
  review(dice);
}

TokenRun::Contest TokenRun::hold_contest(Dice& dice) {
  Contest contest;
  std::map<TransitionId, Claim> claims;
  for (std::uint32_t index = 0; index < net().transitions.size(); ++index) {
    const TransitionId id{index};
    if (!net().transitions[id].takes_no_time_to_start()) continue;
    if (const std::optional<Claim> claim = claim_of(id, contest.matched[id], dice)) claims[id] = *claim;
  }
  contest.line = allocate(contest.matched, claims);
  for (const Allocation::Job& job : contest.line) {
    if (!job.may_go && !job.is_displaced) claims.erase(TransitionId{static_cast<std::uint32_t>(job.id)});
  }
  NextInInstant& next = rules_->next;
  const auto has_its_room = [&](std::size_t job) { return has_room(blocked_[job]); };
  const auto its_claim = [&](TransitionId id) {
    return claims.contains(id) ? std::optional(claims[id]) : std::nullopt;
  };
  next.find(blocked_.size(), has_its_room, its_claim);

  const auto displaced =
      std::ranges::find_if(contest.line, [](const Allocation::Job& job) { return job.may_go && job.is_displaced; });
  if (!next.unblocked() && displaced != contest.line.end() && displaced->priority >= next.top_priority())
    contest.resuming = &*displaced;
  return contest;
}

std::vector<TransitionId> TokenRun::rivals(Dice& dice) {
  std::vector<TransitionId> ids;
  if (hold_contest(dice).resuming != nullptr) return ids;
  for (const NextInInstant::Rival& rival : rules_->next.rivals()) ids.push_back(rival.transition);
  return ids;
}

std::optional<Happening> TokenRun::go_at_once(Dice& dice, std::optional<TransitionId> chosen) {
  const auto [matched, line, resuming] = hold_contest(dice);
  const NextInInstant& next = rules_->next;
  if (resuming != nullptr) {
    displace_for(*resuming);
    resume(resuming->id, dice);
    return Happening();
  }
  if (next.unblocked()) {
    const auto job = blocked_.begin() + static_cast<std::ptrdiff_t>(*next.unblocked());
    Job ending = std::move(*job);
    blocked_.erase(job);
    return end_job(std::move(ending), dice);
  }
  if (next.rivals().empty()) return std::nullopt;

  std::vector<double> weights;
  for (const NextInInstant::Rival& rival : next.rivals()) weights.push_back(rival.weight);
  const TransitionId id = chosen ? *chosen : next.rivals()[dice.pick(weights)].transition;
  Taken taken{marking_.first(rules_->shapes[id], matched.at(id), dice)};
  for (const Allocation::Job& job : line) {
    if (job.id == id && !job.is_displaced) displace_for(job);
  }
  if (net().transitions[id].is_action()) return start_job(id, taken.tokens, dice);
  Happening happening = take(rules_->game.step_of(id), taken, dice);
  review(dice);
  return happening;
}

std::vector<RunningClock> TokenRun::running_clocks() const {
  std::vector<RunningClock> all;
  for (std::uint32_t id = 0; id < clocks_.size(); ++id) {
    for (std::size_t i = 0; i < clocks_[id].running.size(); ++i) all.push_back({TransitionId{id}, i});
  }
  for (std::size_t i = 0; i < jobs_.size(); ++i) all.push_back({jobs_[i].action, i});
  return all;
}

PlainClock& TokenRun::clock_of(const RunningClock& clock) {
  if (net().transitions[clock.transition].is_action()) return jobs_[clock.position].clock;
  return clocks_[clock.transition].running[clock.position];
}

double TokenRun::pace(const RunningClock& clock, double time) {
  const Expr& speed = net().transitions[clock.transition].speed;
  const Expr& rate = rules_->rates[clock.transition];
  if (!rate) return speed ? marking_.read(speed, clock_of(clock).tokens) : 1;
  Scope then = marking_.scope(clock_of(clock).tokens);
  then.time = time;
  return clocks_[clock.transition].copies() * evaluate(rate, then);
}

Interval TokenRun::rate_between(const RunningClock& clock, Interval times) {
  const Interval each = bound(rules_->rates[clock.transition], marking_.scope(clock_of(clock).tokens), times);
  const double copies = clocks_[clock.transition].copies();
  return {copies * each.low, copies * each.high};
}

double TokenRun::next_fixed_time() {
  double first = infinity;
  for (const RunningClock& clock : running_clocks()) first = std::min(first, deadline(clock).value_or(infinity));
  const bool is_one_instant = first > marking_.now && first < infinity && is_same_instant(first, next_turn_);
  return is_one_instant ? next_turn_ : std::min(first, next_turn_);
}

std::optional<double> TokenRun::deadline(const RunningClock& clock) {
  const std::optional<double> left = clock_of(clock).left;
  if (!left) return std::nullopt;
  return *left == 0 ? marking_.now : time_after(marking_.now, *left / pace(clock, marking_.now));
}

std::optional<RunningClock> TokenRun::due(Dice& dice) {
  std::vector<RunningClock> first = running_clocks();
  std::erase_if(first, [&](const RunningClock& clock) { return deadline(clock) != marking_.now; });
  if (first.empty()) return std::nullopt;
  const auto order_of = [&](const RunningClock& clock) { return clock_of(clock).order; };
  const RingingOrder least = order_of(*std::ranges::min_element(first, std::less<>(), order_of));
  std::erase_if(first, [&](const RunningClock& clock) { return order_of(clock) != least; });
  // Matches that appear in one step have no order among them.
  return clocks_[least.transition].is_by_match() ? first[dice.either(first.size())] : first[0];
}

Happening TokenRun::ring(const RunningClock& clock, Dice& dice) {
  const auto position = static_cast<std::ptrdiff_t>(clock.position);
  if (net().transitions[clock.transition].is_action()) {
    Job job = std::move(jobs_[clock.position]);
    jobs_.erase(jobs_.begin() + position);
    recall_what_it_uses(job);
    for (const Step::EarlyDraw& draw : rules_->game.end_of(job.action).early_draws)
      job.batches.push_back(marking_.read(draw.weight, job.taken.tokens, dice).value());
    return end_job(std::move(job), dice);
  }
  std::vector<PlainClock>& running = clocks_[clock.transition].running;
  Taken taken{running[clock.position].tokens};
  running.erase(running.begin() + position);
  const Net::Transition& transition = net().transitions[clock.transition];
  if (transition.loses && marking_.read(all_of(room_conditions(net(), transition)), taken.tokens) == 0) {
    if (transition.row != no_slot) marking_.values[transition.row] += 1;
    review(dice);
    return {.lost = clock.transition};
  }
  Happening happening = take(rules_->game.step_of(clock.transition), taken, dice);
  review(dice);
  return happening;
}

void TokenRun::pass_to(double time, Dice& dice) {
  if (time == marking_.now) return;
  for (const RunningClock& clock : running_clocks()) {
    const std::optional<double> end = deadline(clock);
    if (!end || *end == infinity) continue;
    clock_of(clock).left = is_same_instant(*end, time) ? 0 : (*end - time) * pace(clock, marking_.now);
  }
  marking_.moment = time == std::nextafter(marking_.now, infinity) ? Moment::just_after : Moment::at_instant;
  marking_.now = time;
  review(dice);
}

}  // namespace clepsydra::semantics
