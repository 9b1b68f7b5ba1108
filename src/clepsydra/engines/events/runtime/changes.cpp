#include "clepsydra/engines/events/runtime/changes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/engines/events/machine/programs.hpp"
#include "clepsydra/engines/events/runtime/delays.hpp"
#include "clepsydra/engines/events/runtime/graph_host.hpp"
#include "clepsydra/engines/events/runtime/reporting.hpp"
#include "clepsydra/engines/events/runtime/servers.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra::events {
namespace {

void run_for_token(Run& run, ProgramId program, TokenId token) {
  run.firing.binding.back() = token;
  execute(*run.programs, program, run);
}

// What a drawn batch may add to its place, after the varying weights before it.
double room_for(Run& run, RuleId id, std::uint32_t index) {
  const Rule& rule = run.rule(id);
  const VaryingChange& batch = rule.effect.varying[index];
  double room = value_of(run, id, batch.room.code, "room");
  for (const VaryingChange& other : std::span(rule.effect.varying).first(index)) {
    if (other.slot != batch.slot) continue;
    if (other.kind == VaryingChange::Kind::output) room -= run.marking[other.amount];
    // The inputs of a job have left already.
    if (other.kind == VaryingChange::Kind::input && rule.driver != Driver::action) room += run.marking[other.amount];
  }
  return std::max(run.net().places[batch.slot].continuous ? room : std::floor(room), 0.0);
}

void match_tokens_to_count(Run& run, RuleId id, PlaceId place, double count) {
  Random& random = run.draws.for_firings(id);
  const auto surplus = static_cast<std::int64_t>(run.marking[place] - count);
  for (std::int64_t i = 0; i < surplus; ++i) {
    const TokenId token = run.graph.queues.first(run.plan->book.places[place].in_order, run.graph.tokens, random);
    leave_place(run, token, place);
    destroy_token(run, token, place);
  }
  for (std::int64_t i = 0; i < -surplus; ++i) enter_place(run, make_token(run, no_type, place, random), place);
}

}  // namespace

void grow_token_pool(Run& run, PlaceId destination) {
  Graph& graph = run.graph;
  if (graph.tokens.pool_size() >= token_limit(run)) fail_token_limit(run, destination);
  graph.grow();
  for (JoinIndex& join : run.joins) join.cover(graph.tokens.pool_size());
}

TokenId make_token(Run& run, TypeId type, PlaceId destination, Random& random, std::span<const Column> given,
                   const double* values) {
  if (!run.graph.tokens.has_spare()) grow_token_pool(run, destination);
  const TokenId token = run.graph.tokens.make(type, run.now);
  run.graph.tokens.clear_attributes(token);
  if (type == no_type) return token;
  TreeContext context(run);
  for (const Net::Attribute& attribute : run.net().types[type].attributes) {
    const auto known = std::ranges::find(given, attribute.column);
    double value = known == given.end() ? not_a_number : values[known - given.begin()];
    try {
      if (std::isnan(value)) value = evaluate_at(attribute.value, context.scope(&token, &random), Moment::at_instant);
    } catch (const ModelError& bad_argument) {
      fail(run, "type", run.net().types[type].name, bad_argument.what());
    }
    if (std::isnan(value)) fail_attribute(run, token, attribute.column);
    run.graph.tokens.set_attribute(token, attribute.column, value);
  }
  return token;
}

void fail_attribute(const Run& run, TokenId token, Column column) {
  fail(run, "type", run.net().types[run.graph.tokens[token].type].name,
       fmt::format("the attribute \"{}\" is not a number (NaN)", run.net().columns[column]));
}

void enter_place(Run& run, TokenId token, PlaceId place) {
  run_for_token(run, run.programs->places[place].enter, token);
}

void leave_place(Run& run, TokenId token, PlaceId place, RuleId taker) {
  const SeriesLayout& series = run.plan->series;
  if (run.graph.tokens[token].type != no_type)
    run.firing.bin = taker == no_rule ? series.stay_bin(place) : series.stay_bin(place, TransitionId{taker});
  run_for_token(run, run.programs->places[place].leave, token);
}

void destroy_token(Run& run, TokenId token, PlaceId last_place, RuleId exit) {
  run.firing.bin = exit == no_rule ? run.plan->series.life_bin() : run.plan->series.life_bin(TransitionId{exit});
  run_for_token(run, run.programs->places[last_place].destroy, token);
}

void change_type(Run& run, RuleId id, std::uint32_t index) {
  const Rule& rule = run.rule(id);
  const auto [variable, type] = rule.transition->become[index];
  const TokenId token = run.firing.binding[variable];
  TokenStore& tokens = run.graph.tokens;
  const std::vector<Net::Attribute>& attributes = run.net().types[type].attributes;
  tokens[token].type = type;
  for (Column column = first_own_column; column < run.net().columns.size(); ++column) {
    if (std::ranges::count(attributes, column, &Net::Attribute::column) == 0)
      tokens.set_attribute(token, column, not_a_number);
  }
  for (std::size_t i = 0; i < attributes.size(); ++i) {
    if (!std::isnan(tokens.attribute(token, attributes[i].column))) continue;
    const double value = calculate(run, rule.effect.birth_of(type).attributes[i].code, &token);
    if (std::isnan(value)) fail_attribute(run, token, attributes[i].column);
    tokens.set_attribute(token, attributes[i].column, value);
  }
  run.graph.touch(token);
}

bool lose_unless_room(Run& run, RuleId id) {
  const Rule& rule = run.rule(id);
  if (value_of(run, id, rule.room.code, "room", run.firing.binding.data()) != 0) return true;
  ++run.statistics.losses[id];
  if (rule.transition->row != no_slot) run.marking[rule.transition->row] += 1;
  if (rule.driver == Driver::single) set_busy(run, rule, 0);
  run.agenda.mark(rule.watcher);
  return false;
}

void withdraw_token(Run& run, QueueId queue, TokenId token) {
  TokenQueues& queues = run.graph.queues;
  if (queues.is_waiting(queue, token)) {
    queues.remove(queue, token, run.graph.tokens);
    if (const Slot size = run.plan->queues[queue].size; size != no_slot) run.marking[size] -= 1;
  } else if (const ClockId holder = queues.holder(queue, token); holder != no_clock) {
    queues.set_absent(queue, token);
    disable_clock(run, holder);
  }
}

void weigh(Run& run, RuleId id, std::uint32_t index) {
  const VaryingChange& change = run.rule(id).effect.varying[index];
  double amount = change.is_drawn_early
                      ? run.marking[change.amount]
                      : amount_of(run, id, change.weight.code, "weight on an arc", run.firing.binding.data());
  const bool is_real = change.slot < run.net().places.size() && run.net().places[change.slot].continuous;
  if (!is_real && amount != std::floor(amount))
    fail(run, id, fmt::format("a weight is {}, which is not a whole number. Use floor, ceil or round", amount));
  if (change.room) amount = std::min(amount, room_for(run, id, index));
  if (amount >= limits::count) fail_overflow(run, id, change.slot);
  run.marking[change.amount] = amount;
}

void assign_count(Run& run, RuleId id, PlaceId place_id, double count) {
  const Net::Place& place = run.net().places[place_id];
  double capacity = infinity;
  if (place.capacity && count > run.marking[place_id]) {
    TreeContext context(run);
    capacity = evaluate_at(place.capacity, context.scope(), run.timeline.moment(run.now));
  }
  if (const std::string fault = fault_of_set(place, count, capacity); !fault.empty()) fail(run, id, fault);
  if (run.plan->book.places[place_id].identity) match_tokens_to_count(run, id, place_id, count);
  report_count(run, place_id, count);
  run.marking.set(place_id, count, run.now);
}

}  // namespace clepsydra::events
