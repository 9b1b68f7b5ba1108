#include "clepsydra/study/closed_spells.hpp"

#include <algorithm>

#include "clepsydra/expr/bound.hpp"
#include "clepsydra/expr/instant.hpp"

namespace clepsydra {
namespace {

// The parts of its formulas that read nothing but the time, and that speed it up as they rise.
std::vector<Expr> timetables_of(const Net& net, const Net::Transition& transition) {
  std::vector<Expr> found = operands(transition.guard, Op::logical_and);
  found.insert(found.end(), {transition.speed, transition.server_count});
  if (transition.timing == Timing::rate)
    std::ranges::copy(operands(transition.pace, Op::multiply), std::back_inserter(found));
  for (const Net::Use& need : needs_of(transition)) found.push_back(net.resources[need.resource].amount);
  std::erase_if(found, [](const Expr& part) { return !part || part->reads != reads_time || !moves_in_steps(part); });
  return found;
}

// For how long it has not risen after a fall, at the horizon. That is 0 unless it rises again within as long a run.
double length_of_lull(const Expr& timetable, double horizon) {
  constexpr int most_turns = 100'000;
  Scope scope;
  double value = evaluate_at(timetable, scope, Moment::just_after);
  double fell_at = infinity;
  for (int turn = 0; turn < most_turns; ++turn) {
    scope.time = next_turn(timetable, scope, Moment::just_after, 2 * horizon);
    if (scope.time == infinity) break;
    const double next = evaluate_at(timetable, scope, Moment::just_after);
    if (next > value && scope.time >= horizon) return std::max(horizon - fell_at, 0.0);
    if (next > value) fell_at = infinity;
    if (next < value) fell_at = std::min(fell_at, scope.time);
    value = next;
  }
  return 0;
}

}  // namespace

double arrivals_since_closing(const Net& net, const Results& results, PlaceId place) {
  double lull = 0;
  double inflow = 0;
  for (std::size_t i = 0; i < net.transitions.size(); ++i) {
    const Net::Transition& transition = net.transitions[i];
    const Expr given = weight_on(transition.outputs, place);
    inflow += (given.is_constant() ? given->value : 1) * results.transitions[i].throughput.mean;
    if (weight_on(transition.inputs, place).is(0)) continue;
    for (const Expr& timetable : timetables_of(net, transition))
      lull = std::max(lull, length_of_lull(timetable, results.until));
  }
  return inflow * lull;
}

}  // namespace clepsydra
