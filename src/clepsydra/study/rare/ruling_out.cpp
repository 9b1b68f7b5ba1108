#include "clepsydra/study/rare/ruling_out.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/structure/dead_transitions.hpp"
#include "clepsydra/structure/invariants.hpp"

namespace clepsydra::rare {
namespace {

class Prover {
 public:
  explicit Prover(const Net& net) : net_(net) {
    // A flow may carry an amount below 0, and then a sum bounds nothing.
    std::vector<bool> flows;
    flows.reserve(net.places.size());
    for (const Net::Place& place : net.places) flows.push_back(place.continuous);
    sums_ = structure::falling_sums(net, flows).flows;
    why_dead_ = structure::why_never_fired(net, {});
  }

  std::string reason_against(const Goal& goal) const {
    if (goal.never_holds()) return "no counts could make it true";
    if (goal.kind == Goal::Kind::reach) return goal.is_countable ? reason_against_reaching(goal) : "";
    std::string reason;
    for (const Goal& part : goal.parts) {
      reason = reason_against(part);
      if (reason.empty() == (goal.kind == Goal::Kind::any)) return reason;
    }
    return goal.kind == Goal::Kind::all ? reason_against_sum(goal.parts) : reason;
  }

 private:
  // Amounts that can each reach their target may be unable to do so together.
  std::string reason_against_sum(const std::vector<Goal>& parts) const {
    Goal sum{.kind = Goal::Kind::reach, .target = 0.0};
    for (const Goal& part : parts) {
      if (!part.is_countable) continue;
      for (const auto& [slot, weight] : part.weights) sum.weights[slot] += weight;
      sum.constant += part.constant - part.target->value;
    }
    return reason_against_reaching(sum).empty() ? "" : "the arcs do not let its parts hold together";
  }

  std::string reason_against_reaching(const Goal& goal) const {
    const double needed = goal.target->value - goal.constant;
    const auto falls_short = [&](double most) { return most < needed - 1e-9 * (1 + std::abs(needed)); };
    const std::string names = names_in(goal.weights);
    const double highest = highest_after_firing(goal.weights);
    if (falls_short(initial_amount(goal.weights))) {
      if (highest == -infinity) return fmt::format("no transition that can fire moves {} towards it", names);
      if (falls_short(highest)) return fmt::format("a guard, an inhibitor or a capacity stops {} short of it", names);
    }
    if (falls_short(most_within({}, goal.weights))) return fmt::format("the capacity of {} is too small", names);
    for (const structure::SparseVector& sum : sums_) {
      if (falls_short(most_within(sum, goal.weights)))
        return fmt::format("the net has too few tokens for {}, and no firing adds to them", names);
    }
    return {};
  }

  // NaN when a count in it is drawn.
  double initial_amount(const Weights& weights) const {
    double amount = 0;
    for (const auto& [slot, weight] : weights) {
      if (slot >= net_.places.size()) continue;
      const Expr& tokens = net_.places[slot].tokens;
      amount += tokens.is_constant() ? weight * tokens->value : not_a_number;
    }
    return amount;
  }

  // The most that the amount can be just after a firing that raises it.
  double highest_after_firing(const Weights& weights) const {
    double highest = -infinity;
    for (std::size_t id = 0; id < net_.transitions.size(); ++id) {
      const Net::Transition& transition = net_.transitions[id];
      const Gain gain = gain_of(net_, transition, weights);
      if (!gain.may_raise || (!why_dead_[id].empty() && !transition.continuous)) continue;
      const auto is_fixed = [](const Net::Arc& arc) { return arc.weight.is_constant(); };
      const bool is_plain = !transition.is_action() && !transition.continuous && transition.set.empty() &&
                            std::ranges::all_of(transition.inputs, is_fixed) &&
                            std::ranges::all_of(transition.outputs, is_fixed);
      if (!is_plain) return infinity;
      highest = std::max(highest, most_while_enabled(transition, weights) + gain.size);
    }
    return highest;
  }

  double most_while_enabled(const Net::Transition& transition, Weights weights) const {
    for (auto& [slot, weight] : weights) weight = -weight;
    double most = infinity;
    for (const Expr& condition : enabling_conditions(net_, transition)) {
      const Goal limit = goal_of(net_, condition);
      if (limit.is_countable && limit.weights == weights) most = std::min(most, limit.constant - limit.target->value);
    }
    return most;
  }

  // The most that the amount can be, given the capacities and one sum of counts that no firing raises.
  double most_within(const structure::SparseVector& sum, const Weights& weights) const {
    double outside = 0;
    double best_yield = 0;
    for (const auto& [slot, weight] : weights) {
      if (weight <= 0) continue;
      if (slot >= net_.places.size()) return infinity;
      const auto entry = std::ranges::lower_bound(sum, slot, {}, &structure::Entry::index);
      if (entry != sum.end() && entry->index == slot) {
        best_yield = std::max(best_yield, weight / static_cast<double>(entry->value));
        continue;
      }
      const Expr& capacity = net_.places[slot].capacity;
      if (!capacity.is_constant()) return infinity;
      outside += weight * capacity->value;
    }
    return outside + best_yield * structure::total_of(net_, sum);
  }

  std::string names_in(const Weights& weights) const {
    if (weights.size() != 1) return "its counts";
    const Slot slot = weights.begin()->first;
    return slot < net_.places.size() ? fmt::format("\"{}\"", net_.places[slot].name) : "its count of firings";
  }

  const Net& net_;
  std::vector<structure::SparseVector> sums_;
  std::vector<std::string> why_dead_;  // by transition
};

}  // namespace

std::string why_ruled_out(const Net& net, const Goal& goal) { return Prover(net).reason_against(goal); }

}  // namespace clepsydra::rare
