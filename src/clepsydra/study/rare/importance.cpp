#include "clepsydra/study/rare/importance.hpp"

#include <algorithm>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::rare {
namespace {

// The distance is worked out after most firings, so it looks no further upstream than these sizes allow.
constexpr std::size_t most_goals = 200, most_added_nodes = 4000;

struct Helper {
  const Net::Transition* transition = nullptr;
  double gain = 0;
};

// How many tokens a firing uses up, where that is known.
double tokens_used(const PlaceArcs& arcs) {
  const Expr used = arcs.input - arcs.output;
  return used.is_constant() && arcs.input.is_constant() ? used->value : 0;
}

Goal supply_goal(Weights weights, Expr target) {
  std::vector<Expr> terms;
  for (const auto& [slot, weight] : weights) terms.push_back(weight * slot_value(slot));
  return {
      .kind = Goal::Kind::reach, .amount = sum_of(terms), .target = std::move(target), .weights = std::move(weights)};
}

class DistanceBuilder {
 public:
  DistanceBuilder(const Net& net, std::size_t depth) : net_(net), depth_(depth), start_(net.slots) {
    draw_initial_values(net, 1, 0, start_);
  }

  Expr distance(const Goal& goal) {
    if (goal.kind == Goal::Kind::reach) return to_reach(goal);
    std::vector<Expr> parts;
    parts.reserve(goal.parts.size());
    for (const Goal& part : goal.parts) parts.push_back(distance(part));
    return goal.kind == Goal::Kind::all ? sum_of(parts) : nearest_of(std::move(parts));
  }

  double at_start(const Expr& distance) const { return evaluate(distance, {.values = start_.data()}); }
  bool is_too_wide() const { return goals_ > most_goals; }

 private:
  // Each way is scaled to start as far off as the nearest. Otherwise the first steps along a longer way would not show,
  // though it may be the likelier one. A way that the marking has no bearing on would hide the others.
  Expr nearest_of(std::vector<Expr> ways) const {
    std::erase_if(ways, [](const Expr& way) { return way.is_constant(); });
    if (ways.empty()) return 0.0;
    std::vector<double> starts;
    starts.reserve(ways.size());
    for (const Expr& way : ways) starts.push_back(at_start(way));
    if (std::ranges::all_of(starts, [](double start) { return start > 0 && start < infinity; })) {
      const double nearest = std::ranges::min(starts);
      for (std::size_t i = 0; i < ways.size(); ++i) ways[i] = ways[i] * (nearest / starts[i]);
    }
    return fold_of(Op::min, ways);
  }

  Expr to_reach(const Goal& goal) {
    // Time passes by itself, and what tokens or draws will give cannot be told from the counts.
    if (!goal.amount.reads(reads_slots) || goal.amount.reads(reads_tokens | reads_random)) return 0.0;
    Expr shortfall = make(Op::max, {goal.target - goal.amount, 0.0});
    if (goal.is_strict) shortfall = shortfall + make(Op::less_equal, {goal.amount, goal.target});

    const std::vector<Helper> helpers = helpers_of(goal.weights);
    if (helpers.empty()) {
      double step = 0;
      for (const auto& [slot, weight] : goal.weights) step = std::max(step, std::abs(weight));
      return step > 0 ? shortfall / step : shortfall;
    }
    downstream_.push_back(&goal.weights);
    for (const Helper& helper : helpers) in_use_.push_back(helper.transition);
    const Expr reserve = goal.is_countable ? reserve_against(goal.weights, helpers) : 0.0;
    const Expr firings = nearest_of(ways_to_make_up(shortfall, helpers)) + reserve;
    in_use_.resize(in_use_.size() - helpers.size());
    downstream_.pop_back();
    return make(Op::choose, {make(Op::less, {0.0, shortfall}), firings, 0.0});
  }

  // A transition does not supply itself, nor help by undoing what it is wanted for.
  std::vector<Helper> helpers_of(const Weights& weights) {
    std::vector<Helper> helpers;
    if (downstream_.size() >= depth_) return helpers;
    ++goals_;
    if (is_too_wide()) return helpers;
    for (const Net::Transition& transition : net_.transitions) {
      const double gain = gain_of(net_, transition, weights).size;
      if (!(gain > 0) || std::ranges::count(in_use_, &transition) > 0) continue;
      const auto is_undone = [&](const Weights* wanted) { return gain_of(net_, transition, *wanted).size < 0; };
      if (std::ranges::none_of(downstream_, is_undone)) helpers.push_back({&transition, gain});
    }
    return helpers;
  }

  // A spare undoes a firing, and so calls for one more. A large stock need not be used up, unless it acts at once.
  Expr reserve_against(const Weights& weights, const std::vector<Helper>& helpers) const {
    constexpr double most_slow_spares = 4;
    const double gain = std::ranges::max(helpers, {}, &Helper::gain).gain;
    Weights spares;
    for (const Net::Transition& transition : net_.transitions) {
      const double loss = -gain_of(net_, transition, weights).size;
      if (!(loss > 0)) continue;
      for (const PlaceArcs& arcs : arcs_by_place(transition)) {
        const double stock = start_[arcs.place];
        const bool is_few = stock <= most_slow_spares || transition.timing == Timing::immediate;
        if (!(tokens_used(arcs) > 0 && stock > 0 && is_few) || weights.contains(arcs.place)) continue;
        const auto fills_it = [&](const Helper& helper) {
          return std::ranges::count(helper.transition->outputs, arcs.place, &Net::Arc::place) > 0;
        };
        if (std::ranges::none_of(helpers, fills_it)) spares[arcs.place] = loss / tokens_used(arcs) / gain;
      }
    }
    return supply_goal(std::move(spares), 0.0).amount;
  }

  // Transitions that need only the tokens of one place make one way together, since any mix of them will do. That is
  // how the members of a family add up.
  std::vector<Expr> ways_to_make_up(const Expr& shortfall, const std::vector<Helper>& helpers) {
    std::vector<Expr> ways;
    Weights pooled;
    double pooled_gain = 0;
    for (const auto& [transition, gain] : helpers) {
      std::vector<PlaceArcs> inputs = arcs_by_place(*transition);
      std::erase_if(inputs, [](const PlaceArcs& arcs) { return !(tokens_used(arcs) > 0); });
      const std::vector<Expr> conditions = other_conditions(*transition, inputs);
      if (inputs.size() == 1 && conditions.empty()) {
        double& worth = pooled[inputs[0].place];
        worth = std::max(worth, gain / tokens_used(inputs[0]));
        pooled_gain = std::max(pooled_gain, gain);
        continue;
      }
      const Expr firings = shortfall / gain;
      std::vector<Expr> terms{firings};
      for (const PlaceArcs& arcs : inputs) {
        const Expr needed = make(Op::max, {firings, 1.0}) * tokens_used(arcs) + arcs.output;
        terms.push_back(to_reach(supply_goal({{arcs.place, 1}}, needed)));
      }
      for (const Expr& condition : conditions) terms.push_back(distance(goal_of(net_, condition)));
      ways.push_back(sum_of(terms));
    }
    if (!pooled.empty()) ways.push_back(shortfall / pooled_gain + to_reach(supply_goal(std::move(pooled), shortfall)));
    return ways;
  }

  // Room and free units come and go, and say nothing of progress.
  std::vector<Expr> other_conditions(const Net::Transition& transition, const std::vector<PlaceArcs>& inputs) const {
    std::vector<Expr> conditions = enabling_conditions(net_, transition);
    const std::vector<Expr> room = room_conditions(net_, transition);
    const auto counts_units = [&](Slot slot) {
      return std::ranges::count(net_.resources, slot, &Net::Resource::in_use) > 0;
    };
    std::erase_if(conditions, [&](const Expr& condition) {
      const auto is_met_by = [&](const PlaceArcs& arcs) {
        return same_tree(condition, make(Op::less_equal, {arcs.input, slot_value(arcs.place)}));
      };
      const auto is_same = [&](const Expr& other) { return same_tree(condition, other); };
      return condition.reads(reads_tokens | reads_random) || !condition.reads(reads_slots) ||
             std::ranges::any_of(inputs, is_met_by) || std::ranges::any_of(room, is_same) ||
             std::ranges::any_of(slots_read(condition), counts_units);
    });
    return conditions;
  }

  const Net& net_;
  std::size_t depth_;
  std::vector<double> start_;
  std::size_t goals_ = 0;
  std::vector<const Weights*> downstream_;  // the amounts for whose sake the goal in hand is wanted
  std::vector<const Net::Transition*> in_use_;
};

}  // namespace

Distance distance_to(const Net& net, const Goal& goal) {
  Distance best;
  std::size_t most_nodes = 0;
  for (std::size_t depth = 0; depth <= most_goals; depth += 1 + depth / 4) {
    DistanceBuilder builder(net, depth);
    const Expr firings = builder.distance(goal);
    if (depth == 0) most_nodes = 8 * std::size_t{firings->size} + most_added_nodes;
    if (builder.is_too_wide() || firings->size > most_nodes) break;
    if (depth > 1 && same_tree(firings, best.firings)) break;
    best = {firings, builder.at_start(firings)};
  }
  return best;
}

}  // namespace clepsydra::rare
