#include "clepsydra/study/small_counts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/semantics/chance.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra {
namespace {

// A smooth bend moves a mean by about one token, which is 5% of this.
constexpr double large_count = 20;

// A count seldom strays by more than this many square roots of itself.
constexpr double usual_swing = 2.5;

// Below this amount a place has run dry, and its tokens would be gone too.
constexpr double nothing = 1e-6;

bool is_linear(const Net& net, const Expr& expr) {
  if (!expr || expr->op == Op::slot || !reads_marking(net, expr)) return true;
  const std::vector<Expr>& args = expr->args;
  const bool are_linear = std::ranges::all_of(args, [&](const Expr& arg) { return is_linear(net, arg); });
  switch (expr->op) {
    case Op::negate:
    case Op::add:
    case Op::subtract: return are_linear;
    case Op::multiply: return are_linear && !(reads_marking(net, args[0]) && reads_marking(net, args[1]));
    case Op::divide: return are_linear && !reads_marking(net, args[1]);
    default: return false;
  }
}

// The fluid's steady counts, and what they mean for each transition.
class Counts {
 public:
  Counts(const Net& net, const Results& results) : net_(net), results_(results) {}

  // A place near a bend in the transition's rate, if there is one.
  std::optional<PlaceId> place_at_a_bend(const Net::Transition& transition) const {
    for (const Net::Arc& arc : transition.outputs) {
      if (is_near(arc.place, net_.places[arc.place].capacity)) return arc.place;
    }
    for (const Net::Arc& arc : transition.inhibitors) {
      if (is_near(arc.place, arc.weight)) return arc.place;
    }
    for (const Expr& condition : operands(transition.guard, Op::logical_and)) {
      if (const auto place = place_at_threshold(condition)) return place;
    }
    for (const Net::Arc& arc : transition.inputs) {
      if (has_server_limit(transition) && is_near(arc.place, servers_of(transition))) return arc.place;
    }
    for (const Slot slot : slots_that_bend(transition)) {
      if (is_small(slot)) return PlaceId{slot};
    }
    return std::nullopt;
  }

  // Whether work would often wait for the resource, although the fluid has units to spare.
  bool is_often_full(std::size_t resource) const {
    const Expr& amount = net_.resources[resource].amount;
    if (!amount.is_constant()) return false;
    const double busy = amount->value * results_.resources[resource].utilisation.mean;
    const double spare = amount->value - busy;
    return spare > nothing && spare < usual_swing * std::sqrt(busy);
  }

 private:
  // This is 0 for anything but a count of whole tokens.
  double count_in(Slot slot) const {
    return slot < net_.places.size() && !net_.places[slot].continuous ? results_.places[slot].average.mean : 0;
  }

  bool is_small(Slot slot) const { return count_in(slot) > nothing && count_in(slot) < large_count; }

  // A large count that the fluid holds on a limit is pressed against it, and the tokens stay close to it too.
  bool is_near(Slot slot, const Expr& limit) const {
    if (!limit) return false;
    if (!limit.is_constant()) return is_small(slot);
    const double count = count_in(slot);
    const double gap = std::abs(limit->value - count);
    if (!(count > nothing) || (count >= large_count && gap <= nothing * count)) return false;
    return gap < 1 + usual_swing * std::sqrt(count);
  }

  std::optional<PlaceId> place_at_threshold(const Expr& condition) const {
    const bool compares = condition->op == Op::less || condition->op == Op::less_equal;
    for (std::size_t side = 0; compares && side < 2; ++side) {
      const Expr& count = condition->args[side];
      if (count->op != Op::slot || !condition->args[1 - side].is_constant()) continue;
      return is_near(count->index, condition->args[1 - side]) ? std::optional(PlaceId{count->index}) : std::nullopt;
    }
    for (const Slot slot : slots_read(condition)) {
      if (is_small(slot)) return PlaceId{slot};
    }
    return std::nullopt;
  }

  // A rate that reads one of its inputs is taken as written, with no limit on servers.
  static bool has_server_limit(const Net::Transition& transition) {
    if (!transition.has_finite_servers()) return false;
    const std::vector<Slot> read = slots_read(transition.pace);
    const auto is_read = [&](const Net::Arc& arc) { return std::ranges::binary_search(read, Slot{arc.place}); };
    return transition.server_count || std::ranges::none_of(transition.inputs, is_read);
  }

  // The counts that the rate multiplies together, takes the least of, or reads in some other way that is not linear.
  std::vector<Slot> slots_that_bend(const Net::Transition& transition) const {
    std::vector<Slot> slots;
    for (const auto* arcs : {&transition.inputs, &transition.tests}) {
      for (const Net::Arc& arc : *arcs) slots.push_back(arc.place);
    }
    const bool takes_several = slots.size() > 1 || (!transition.inputs.empty() && !transition.inputs[0].weight.is(1));
    const bool is_per_token = transition.servers != Servers::finite && !slots.empty();
    const bool is_gated = !transition.tests.empty() && !is_per_token;
    bool bends = takes_several || is_gated;
    for (const Expr* factor : {&transition.pace, &transition.speed, &transition.weight}) {
      if (!*factor || !reads_marking(net_, *factor)) continue;
      bends = bends || is_per_token || factor != &transition.pace || !is_linear(net_, *factor);
      std::ranges::copy(slots_read(*factor), std::back_inserter(slots));
    }
    if (!bends) slots.clear();
    return slots;
  }

  const Net& net_;
  const Results& results_;
};

std::optional<std::string> part_with_few_tokens(const Net& net, const Results& results) {
  const Counts counts(net, results);
  for (const Net::Transition& transition : net.transitions) {
    if (transition.continuous) continue;
    if (const auto place = counts.place_at_a_bend(transition))
      return fmt::format("the place \"{}\"", net.places[*place].name);
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    if (counts.is_often_full(i)) return fmt::format("the resource \"{}\"", net.resources[i].name);
  }
  return std::nullopt;
}

}  // namespace

void warn_of_small_counts(const Net& net, Results& results) {
  if (semantics::chance_in(net) != semantics::Chance::evident) return;
  const std::optional<std::string> part = part_with_few_tokens(net, results);
  if (!part) return;
  results.warnings.push_back(
      fmt::format("the counts at {} are too small for the fluid, which leaves out the queues and blocking that chance "
                  "causes, so these values may be far off. Use --method markov for the exact long run, or simulate it "
                  "with `run --warmup auto`.",
                  *part));
}

}  // namespace clepsydra
