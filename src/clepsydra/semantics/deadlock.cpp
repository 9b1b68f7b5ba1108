#include "clepsydra/semantics/deadlock.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::semantics {
namespace {

// A move is the start or the end of a transition. Unless it is an action, its start is all that it has.
using Move = std::size_t;
Move start_of(std::size_t transition) { return 2 * transition; }
Move end_of(const Net& net, std::size_t transition) {
  return start_of(transition) + (net.transitions[transition].is_action() ? 1 : 0);
}
TransitionId transition_of(Move move) { return static_cast<TransitionId>(move / 2); }

// Something that keeps a move from happening, as the list of the moves that could clear it.
using Obstacle = std::vector<Move>;

void add_moves(Obstacle& obstacle, const Obstacle& more) { obstacle.insert(obstacle.end(), more.begin(), more.end()); }

// The least and the most that an expression can be from now on.
Interval range_from_now(const Net& net, const Scope& scope, const Expr& expr) {
  if (expr.is_constant()) return {expr->value, expr->value};
  if (expr.reads(reads_tokens | reads_random) || reads_marking(net, expr)) return {0, infinity};
  return bound(expr, scope, {scope.time, infinity});
}

// Whether the transition can make or delete a link. Destroying a token may cut its links.
bool changes_links(const Net::Transition& transition) {
  return !transition.links_made.empty() || !transition.links_deleted.empty() || transition.cuts_links;
}

// A match may need a link or the lack of one, and a token that has links may not be destroyed. So this holds of any
// transition that takes or tests typed tokens.
bool depends_on_links(const Net& net, const Net::Transition& transition) {
  const auto is_typed = [&](const Net::Arc& arc) { return net.places[arc.place].type != no_type; };
  return std::ranges::any_of(transition.inputs, is_typed) || std::ranges::any_of(transition.tests, is_typed);
}

// The moves that can change each thing that a transition may wait for.
struct Movers {
  Movers(const Net& net, const Scope& scope) : drainers(net.places.size()), fillers(net.places.size()) {
    for (std::size_t id = 0; id < net.transitions.size(); ++id) {
      const Net::Transition& transition = net.transitions[id];
      const Obstacle start_and_end{start_of(id), end_of(net, id)};
      arcs_of.push_back(arcs_by_place(transition));
      note_arcs(net, scope, id);
      note_assignments(net, id);
      for (const auto* uses : {&transition.uses, &transition.seizes, &transition.releases}) {
        for (const Net::Use& use : *uses) add_moves(changers[net.resources[use.resource].in_use], start_and_end);
      }
      if (transition.row != no_slot) changers[transition.row] = start_and_end;
      if (!transition.become.empty()) attribute_setters.push_back(end_of(net, id));
      if (transition.fired != no_slot) changers[transition.fired] = {end_of(net, id)};
      if (transition.busy != no_slot && transition.is_action()) changers[transition.busy] = start_and_end;
      if (changes_links(transition)) add_moves(linkers, start_and_end);
    }
    for (const Net::Link& link : net.links) changers[link.count] = linkers;
  }

  void note_assignments(const Net& net, std::size_t id) {
    for (const Net::Assignment& assignment : net.transitions[id].set) {
      if (assignment.variable != no_variable) {
        attribute_setters.push_back(end_of(net, id));
        continue;
      }
      drainers[assignment.target].push_back(end_of(net, id));
      fillers[assignment.target].push_back(end_of(net, id));
      changers[assignment.target].push_back(end_of(net, id));
    }
  }

  void note_arcs(const Net& net, const Scope& scope, std::size_t id) {
    const Net::Transition& transition = net.transitions[id];
    for (const PlaceArcs& arcs : arcs_of[id]) {
      const Interval input = range_from_now(net, scope, arcs.input);
      const Interval output = range_from_now(net, scope, arcs.output);
      // An action takes before it gives, so what it puts back still changes the count for a while.
      const double surely_taken = transition.is_action() ? 0 : input.low;
      const double surely_given = transition.is_action() ? 0 : output.low;
      const bool may_run_backwards = transition.timing == Timing::flow;
      if (input.high > surely_given || may_run_backwards) drainers[arcs.place].push_back(start_of(id));
      if (output.high > surely_taken || may_run_backwards) fillers[arcs.place].push_back(end_of(net, id));
      Obstacle& of_place = changers[arcs.place];
      if (input.high > 0) of_place.push_back(start_of(id));
      if (output.high > 0) of_place.push_back(end_of(net, id));
    }
  }

  std::vector<std::vector<PlaceArcs>> arcs_of;  // by transition
  std::vector<Obstacle> drainers, fillers;      // by place
  // By slot: of a place's tokens, a resource's busy units, a transition's firings, an action's jobs and a link's count.
  std::map<Slot, Obstacle> changers;
  Obstacle attribute_setters, linkers;
};

class Obstacles {
 public:
  Obstacles(const Net& net, const Scope& scope, std::span<const Workload> workloads)
      : net_(net), scope_(scope), workloads_(workloads), movers_(net, scope), by_move_(2 * net.transitions.size()) {
    for (std::size_t id = 0; id < net.transitions.size(); ++id) {
      const Net::Transition& transition = net.transitions[id];
      if (transition.continuous) continue;
      find_in_places(id);
      find_in_units(id);
      const bool is_ticking = !transition.is_action() && workloads[id].in_hand > 0;
      if (!is_ticking) find_in_guard(id);
      // Where no one cause is plain, it is still known that the move cannot happen now.
      if (by_move_[start_of(id)].empty() && !is_ticking) wait_for_any_change(id);
      if (transition.is_action() && by_move_[end_of(net, id)].empty()) wait_for_a_job_or_room(id);
    }
  }

  const std::vector<std::vector<Obstacle>>& by_move() const { return by_move_; }

 private:
  Interval range_of(const Expr& expr) const { return range_from_now(net_, scope_, expr); }
  double count_in(PlaceId place) const { return scope_.values[place]; }

  void find_in_places(std::size_t id) {
    const Net::Transition& transition = net_.transitions[id];
    for (const PlaceArcs& arcs : movers_.arcs_of[id]) {
      const double count = count_in(arcs.place);
      const double needed = range_of(arcs.input).low + range_of(arcs.test).low;
      if (count < needed) by_move_[start_of(id)].push_back(movers_.fillers[arcs.place]);

      const Expr& capacity = net_.places[arcs.place].capacity;
      const double taken = transition.is_action() ? 0 : range_of(arcs.input).high;
      const double gain = range_of(arcs.output).low - taken;
      if (capacity && !transition.loses && gain > 0 && count + gain > range_of(capacity).high)
        by_move_[end_of(net_, id)].push_back(movers_.drainers[arcs.place]);
    }
    for (const Net::Arc& arc : transition.inhibitors) {
      if (count_in(arc.place) >= range_of(arc.weight).high)
        by_move_[start_of(id)].push_back(movers_.drainers[arc.place]);
    }
  }

  // Only the units and servers of blocked jobs count, since a job that still runs may yet give its own back.
  void find_in_units(std::size_t id) {
    const Net::Transition& transition = net_.transitions[id];
    std::vector<Obstacle>& obstacles = by_move_[start_of(id)];
    const auto jobs = static_cast<double>(workloads_[id].blocked);
    if (jobs > 0 && transition.server_count && jobs + 1 > range_of(transition.server_count).high)
      obstacles.push_back({end_of(net_, id)});
    for (const Net::Use& use : transition.uses) {
      const auto [held, holders] = held_by_blocked_jobs(use.resource);
      const double needed = range_of(use.units).low;
      const double most = range_of(net_.resources[use.resource].amount).high;
      if (needed > 0 && held + needed > most) obstacles.push_back(holders);
    }
  }

  std::pair<double, Obstacle> held_by_blocked_jobs(ResourceId resource) const {
    double held = 0;
    Obstacle holders;
    for (std::size_t id = 0; id < workloads_.size(); ++id) {
      if (workloads_[id].blocked == 0) continue;
      for (const Net::Use& use : net_.transitions[id].uses) {
        if (use.resource != resource) continue;
        held += static_cast<double>(workloads_[id].blocked) * range_of(use.units).low;
        holders.push_back(end_of(net_, id));
      }
    }
    return {held, holders};
  }

  // Each part of a guard that fails, and that time alone will not make true, is an obstacle whatever the others read.
  void find_in_guard(std::size_t id) {
    for (const Expr& condition : operands(net_.transitions[id].guard, Op::logical_and)) {
      if (condition.reads(reads_tokens | reads_random)) continue;
      const Interval range = bound(condition, scope_, {scope_.time, infinity});
      const bool fails_from_now = range.low == 0 && range.high == 0;
      Obstacle clearers;
      if (fails_from_now && add_moves_that_change(clearers, condition)) by_move_[start_of(id)].push_back(clearers);
    }
  }

  // It must hold a little before and after now as well, so that rounding at the turn of a shift decides nothing.
  bool surely_holds_now(const Expr& condition) const {
    if (condition.reads(reads_tokens | reads_random)) return false;
    const double margin = 1e-9 * scope_.time;
    return scope_.time > 0 && bound(condition, scope_, {scope_.time - margin, scope_.time + margin}).low > 0;
  }

  // The discrete transition whose running clocks the slot counts.
  std::optional<std::size_t> owner_of_clocks(Slot slot) const {
    const auto owner = std::ranges::find(net_.transitions, slot, &Net::Transition::busy);
    if (owner == net_.transitions.end() || owner->continuous) return std::nullopt;
    return owner - net_.transitions.begin();
  }

  // Adds the moves that can change the value, apart from time. It is false when the value also reads something that is
  // not followed here. `busy()` is followed one step, since two transitions may read each other's.
  bool add_moves_that_change(Obstacle& moves, const Expr& expr, bool follows_clocks = true) const {
    if (!expr) return true;
    if (expr.reads(reads_tokens)) {
      add_moves(moves, movers_.attribute_setters);
      add_moves(moves, movers_.linkers);
    }
    for (const Slot slot : slots_read(expr)) {
      if (const auto found = movers_.changers.find(slot); found != movers_.changers.end()) {
        add_moves(moves, found->second);
      } else if (slot >= net_.places.size() && reads_marking(net_, slot_value(slot))) {
        const std::optional<std::size_t> owner = owner_of_clocks(slot);
        if (!owner || !follows_clocks || !add_movers_of_clocks(moves, *owner)) return false;
      }
    }
    return true;
  }

  // As above, but it is also false when time can change the value.
  bool add_changers(Obstacle& moves, const Expr& expr, bool follows_clocks = true) const {
    return !expr.reads(reads_time) && add_moves_that_change(moves, expr, follows_clocks);
  }

  // What decides how many clocks an enabled transition runs.
  static std::vector<Expr> pace_of(const Net::Transition& transition) {
    // A delay is drawn only once its clock has started.
    const Expr rate = transition.timing == Timing::delay ? Expr() : transition.pace;
    return {rate, transition.speed, transition.weight, transition.server_count};
  }

  // Adds the moves that can start or stop the clocks of a transition that is no action.
  bool add_movers_of_clocks(Obstacle& moves, std::size_t id) const {
    const Net::Transition& transition = net_.transitions[id];
    moves.push_back(start_of(id));
    if (depends_on_links(net_, transition)) add_moves(moves, movers_.linkers);
    const auto is_followed = [&](const Expr& expr) { return add_changers(moves, expr, false); };
    return std::ranges::all_of(enabling_conditions(net_, transition), is_followed) &&
           std::ranges::all_of(pace_of(transition), is_followed);
  }

  // A condition that holds is not why the move cannot happen, so time can change it to no avail.
  void wait_for_any_change(std::size_t id) {
    const Net::Transition& transition = net_.transitions[id];
    Obstacle moves;
    if (workloads_[id].in_hand > 0) moves.push_back(end_of(net_, id));
    if (depends_on_links(net_, transition)) add_moves(moves, movers_.linkers);
    for (const Expr& condition : enabling_conditions(net_, transition)) {
      if (condition.reads(reads_time) && !surely_holds_now(condition)) return;
      if (!add_moves_that_change(moves, condition)) return;
    }
    // Who gets allocated units depends on the others in line, and that is not followed here.
    if (is_allocated(net_, transition)) return;
    for (const Expr& expr : pace_of(transition)) {
      if (!add_changers(moves, expr)) return;
    }
    by_move_[start_of(id)].push_back(moves);
  }

  // With no job running, the next to end is either a new one, or a blocked one for which room has been made.
  void wait_for_a_job_or_room(std::size_t id) {
    const auto [in_hand, blocked] = workloads_[id];
    if (in_hand > blocked) return;
    Obstacle obstacle;
    if (blocked > 0) {
      for (const Expr& room : room_conditions(net_, net_.transitions[id])) {
        if (!add_changers(obstacle, room)) return;
      }
    }
    // A place that nothing else changes has just filled up, and that is no circle.
    const bool is_full_for_good =
        blocked > 0 && std::ranges::all_of(obstacle, [&](Move move) { return move == end_of(net_, id); });
    if (is_full_for_good) return;
    obstacle.push_back(start_of(id));
    std::erase(obstacle, end_of(net_, id));
    by_move_[end_of(net_, id)].push_back(obstacle);
  }

  const Net& net_;
  const Scope& scope_;
  std::span<const Workload> workloads_;
  Movers movers_;
  std::vector<std::vector<Obstacle>> by_move_;
};

// Drops each obstacle that a move with none of its own could clear. The moves that keep one are stuck for good.
void drop_passing_obstacles(std::vector<std::vector<Obstacle>>& by_move) {
  const auto may_happen = [&](Move move) { return by_move[move].empty(); };
  const auto may_be_cleared = [&](const Obstacle& obstacle) { return std::ranges::any_of(obstacle, may_happen); };
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    for (std::vector<Obstacle>& obstacles : by_move) {
      if (std::erase_if(obstacles, may_be_cleared) > 0) has_changed = true;
    }
  }
}

// The shortest chain of waits from a move back to itself, by breadth-first search.
template <class MayPass>
std::vector<TransitionId> circle_through(Move first, const std::vector<std::vector<Obstacle>>& by_move,
                                         MayPass may_pass) {
  std::vector<std::optional<Move>> waited_for_by(by_move.size());
  std::vector<Move> frontier{first};
  for (std::size_t i = 0; i < frontier.size() && !waited_for_by[first]; ++i) {
    const Move waiting = frontier[i];
    for (const Obstacle& obstacle : by_move[waiting]) {
      for (const Move move : obstacle) {
        if (waited_for_by[move] || !may_pass(move)) continue;
        waited_for_by[move] = waiting;
        frontier.push_back(move);
      }
    }
  }

  std::vector<TransitionId> circle;
  for (std::optional<Move> move = waited_for_by[first]; move; move = waited_for_by[*move]) {
    const TransitionId transition = transition_of(*move);
    std::erase(circle, transition);
    circle.insert(circle.begin(), transition);
    if (*move == first) break;
  }
  return circle;
}

}  // namespace

std::vector<TransitionId> find_deadlock(const Net& net, const Scope& scope, std::span<const Workload> workloads) {
  if (std::ranges::none_of(workloads, [](const Workload& workload) { return workload.blocked > 0; })) return {};
  std::vector<std::vector<Obstacle>> by_move = Obstacles(net, scope, workloads).by_move();
  drop_passing_obstacles(by_move);
  const auto is_of_blocked = [&](Move move) { return workloads[transition_of(move)].blocked > 0; };
  for (std::size_t id = 0; id < workloads.size(); ++id) {
    if (workloads[id].blocked == 0) continue;
    // A circle of blocked actions alone says the most.
    std::vector<TransitionId> circle = circle_through(end_of(net, id), by_move, is_of_blocked);
    if (circle.empty()) circle = circle_through(end_of(net, id), by_move, [](Move /*move*/) { return true; });
    if (!circle.empty()) return circle;
  }
  return {};
}

std::string deadlock_warning(const Net& net, const std::vector<TransitionId>& circle) {
  std::string waits = fmt::format("`{}` waits for ", net.transitions[circle.front()].name);
  for (std::size_t i = 1; i < circle.size(); ++i)
    waits += fmt::format("`{}`, which waits for ", net.transitions[circle[i]].name);
  waits += circle.size() == 1 ? "itself" : fmt::format("`{}`", net.transitions[circle.front()].name);
  return fmt::format(
      "a run ends in a deadlock: {}. A finished job with no room to move on keeps its units, and counts as busy from "
      "then on. Raise a capacity or a resource on that circle, or let fewer tokens into it.",
      waits);
}

}  // namespace clepsydra::semantics
