#include "clepsydra/engines/events/plan/queue_planner.hpp"

#include <algorithm>

#include "clepsydra/engines/events/tokens/search_plan.hpp"

namespace clepsydra::events {
namespace {

using Use = PatternRequest::Use;

// The variables that are looked for, place by place. They have no queues yet.
std::vector<Pick> picks_of(const PatternRequest& request) {
  std::vector<Pick> picks;
  for (VariableId variable = 0; variable < request.variables.size(); ++variable) {
    const PlaceId place = request.variables[variable].place;
    if (place == nowhere) continue;
    if (std::ranges::count(picks, place, &Pick::place) == 0) picks.push_back({.place = place});
    std::ranges::find(picks, place, &Pick::place)->variables.push_back(variable);
  }
  return picks;
}

std::vector<Expr> conditions_on(const PatternRequest& request, VariableId variable) {
  std::vector<Expr> own;
  for (const Expr& condition : request.conditions) {
    if (variables_read(condition) == std::vector{variable}) own.push_back(condition);
  }
  return own;
}

// For a condition on one token, which a queue's filter reads as variable 0.
Expr of_first_variable(const Expr& condition) {
  return rewrite(condition, [](const Expr& part) {
    if (part->op != Op::attribute && part->op != Op::is_type) return Expr();
    Node node = *part;
    node.index = 0;
    return Expr(std::move(node));
  });
}

// The key of each variable, where all that ties tokens together is that some have one and the same key. The others have
// none. It is empty when the conditions are not like that.
std::vector<Expr> keys_of(const Net& net, const PatternRequest& request) {
  std::vector<Expr> keys(request.variables.size());
  bool is_first = true;
  for (const Expr& condition : request.conditions) {
    if (variables_read(condition).size() == 1) continue;
    const Equation equation = as_equation(net, condition);
    if (!equation || request.use != Use::first) return {};
    if (!is_first && !keys[equation.variables[0]] && !keys[equation.variables[1]]) return {};
    for (std::size_t side = 0; side < 2; ++side) {
      const VariableId variable = equation.variables.at(side);
      if (keys[variable] && !same_tree(keys[variable], equation.sides.at(side))) return {};
      if (picking_in(net.places[request.variables[variable].place]) != Picking::arrival) return {};
      keys[variable] = equation.sides.at(side);
    }
    is_first = false;
  }
  return keys;
}

}  // namespace

QueuePlanner::QueuePlanner(Plan& plan, TapeWriter& writer) : plan_(plan), net_(*plan.net), writer_(writer) {
  if (std::ranges::any_of(plan.book.places, &Keeping::identity)) plan.places.resize(net_.places.size());
}

bool QueuePlanner::can_serve(const PatternRequest& request) const {
  if (request.use == Use::count || !request.links.empty() || request.rate.reads(reads_tokens) || request.pick_by)
    return false;
  const auto is_settled = [&](const Expr& condition) { return !can_turn(net_, request.variables, condition); };
  const auto changes_in_place = [&](const Expr& pace) { return reads_changes(net_, request.variables, pace); };
  if (!std::ranges::all_of(request.conditions, is_settled) || std::ranges::any_of(request.followed, changes_in_place))
    return false;

  const std::vector<Expr> keys = keys_of(net_, request);
  if (keys.empty()) return false;

  std::size_t found = 0;
  for (const Pick& pick : picks_of(request)) {
    found += pick.variables.size();
    for (const VariableId variable : pick.variables) {
      const bool is_input = request.variables[variable].is_input;
      // A token that is only tested may serve many clocks at once, which a queue cannot record.
      if (request.use == Use::hold && !is_input) return false;
      const bool is_like_first = is_input == request.variables[pick.variables[0]].is_input;
      const bool is_plain = !keys[variable] && conditions_on(request, variable).empty();
      if (pick.variables.size() > 1 && !(is_like_first && is_plain)) return false;
    }
  }
  const bool preempts = request.use == Use::hold && net_.transitions[request.owner].preempt;
  const bool needs_combinations = request.use == Use::each || request.use == Use::sample || preempts;
  return found <= 1 || !needs_combinations;
}

void QueuePlanner::serve(const PatternRequest& request, Rule& rule) {
  const std::vector<Expr> keys = keys_of(net_, request);
  for (Pick& pick : picks_of(request)) {
    if (!keys[pick.variables[0]]) {
      pick.queue = queue_for(request, pick);
    } else if (rule.join == no_join) {
      rule.join = add_join(request, keys);
      pick.queue = plan_.joins[rule.join].leaders;
    }
    if (pick.queue != no_queue) rule.picks.push_back(std::move(pick));
  }
}

JoinId QueuePlanner::add_join(const PatternRequest& request, const std::vector<Expr>& keys) {
  const auto id = next_id<JoinId>(plan_.joins);
  JoinPlan join{request.owner};
  for (VariableId variable = 0; variable < keys.size(); ++variable) {
    if (!keys[variable]) continue;
    JoinPlan::Side side{request.variables[variable].place, variable,
                        writer_.write(of_first_variable(keys[variable]), {request.owner})};
    if (const std::vector<Expr> conditions = conditions_on(request, variable); !conditions.empty())
      side.filter = writer_.write(of_first_variable(all_of(conditions)), {request.owner});
    plan_.places[side.place].join_sides.emplace_back(id, join.sides.size());
    join.sides.push_back(std::move(side));
  }
  const QueuePlan leaders{.place = join.sides[0].place, .owner = request.owner, .size = plan_.tape.add_register()};
  join.leaders = add_cell(leaders, {.picking = Picking::ranked, .joins_anywhere = true});
  plan_.joins.push_back(std::move(join));
  return id;
}

QueueId QueuePlanner::queue_for(const PatternRequest& request, const Pick& pick) {
  Picking picking = picking_in(net_.places[pick.place]);
  if (request.use == Use::sample) picking = Picking::random;
  if (request.use == Use::each) picking = Picking::arrival;
  // A clock that is tied to untyped tokens takes those that came first. Only a rival takes one at random.
  if (request.use == Use::hold && net_.places[pick.place].type == no_type) picking = Picking::arrival;

  const std::vector<Expr> conditions = conditions_on(request, pick.variables[0]);
  const bool is_held = request.use == Use::hold || request.use == Use::each;
  if (conditions.empty() && !is_held) return own_queue(pick.place, picking);

  QueuePlan queue{.place = pick.place, .owner = request.owner, .is_held = is_held};
  if (!conditions.empty()) queue.filter = writer_.write(of_first_variable(all_of(conditions)), {request.owner});
  if (!is_held) queue.size = plan_.tape.add_register();
  return add_queue(std::move(queue), picking);
}

QueueId QueuePlanner::own_queue(PlaceId place, Picking picking) {
  Keeping& keeping = plan_.book.places[place];
  QueueId& queue = picking == Picking::random ? keeping.bag : keeping.in_order;
  if (queue == no_queue) queue = add_queue({.place = place}, picking);
  if (picking == picking_in(net_.places[place])) keeping.in_order = queue;
  return queue;
}

// A queue that the place fills itself.
QueueId QueuePlanner::add_queue(QueuePlan queue, Picking picking) {
  std::vector<QueueId>& of_place = plan_.places[queue.place].queues;
  of_place.push_back(add_cell(std::move(queue), {picking}));
  return of_place.back();
}

QueueId QueuePlanner::add_cell(QueuePlan queue, QueueLayout layout) {
  const auto id = next_id<QueueId>(plan_.queues);
  layout.cell = plan_.places[queue.place].cells++;
  plan_.queue_layouts.push_back(layout);
  plan_.queues.push_back(std::move(queue));
  return id;
}

void QueuePlanner::finish() {
  for (std::uint32_t index = 0; index < plan_.places.size(); ++index) {
    const PlaceId place{index};
    if (const Picking picking = plan_.book.places[place].picking; picking != Picking::none) own_queue(place, picking);
    if (plan_.book.places[place].is_sampled) own_queue(place, Picking::random);
    plan_.places[place].order_by = writer_.write(net_.places[place].order_by);
  }
}

}  // namespace clepsydra::events
