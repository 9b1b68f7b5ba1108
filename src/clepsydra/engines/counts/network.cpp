#include "clepsydra/engines/counts/network.hpp"

#include <algorithm>

#include "clepsydra/engines/counts/delays.hpp"
#include "clepsydra/semantics/enabling.hpp"

namespace clepsydra::counts {
namespace {

using Kind = Reaction::Kind;

Expr rate_of_all_clocks(const Net::Transition& transition, const Expr& rate) {
  const Expr copies = copies_of(transition);
  const bool may_have_no_server =
      transition.server_count && !(transition.server_count.is_constant() && transition.server_count->value > 0);
  return may_have_no_server ? make(Op::choose, {copies, copies * rate, 0.0}) : copies * rate;
}

Reaction reaction_of(const Net& net, TransitionId id) {
  const Net::Transition& transition = net.transitions[id];
  Reaction reaction{
      .kind = Kind::deadline, .transition = id, .conditions = enabling_conditions(net, transition), .intensity = 1.0};
  if (transition.timing == Timing::immediate) {
    reaction.kind = Kind::immediate;
    reaction.intensity = transition.weight;
  } else if (const Expr rate = exponential_rate(net, transition)) {
    reaction.kind = Kind::timed;
    reaction.intensity = rate_of_all_clocks(transition, rate);
  }
  for (const PlaceArcs& arcs : arcs_by_place(transition)) {
    if (const double delta = arcs.output->value - arcs.input->value; delta != 0)
      reaction.changes.push_back({arcs.place, delta});
  }
  if (transition.fired != no_slot) reaction.changes.push_back({transition.fired, 1});
  return reaction;
}

// Each gains the condition that no other with a higher priority can go.
void rank_immediates(const Net& net, std::span<Reaction> immediates) {
  const std::vector<Reaction> unranked(immediates.begin(), immediates.end());
  for (Reaction& own : immediates) {
    for (const Reaction& other : unranked) {
      const Expr& own_priority = net.transitions[own.transition].priority;
      const Expr& other_priority = net.transitions[other.transition].priority;
      const Expr is_higher = make(Op::less, {own_priority, other_priority});
      if (is_higher.is(0) || same_tree(own_priority, other_priority)) continue;
      std::vector<Expr> outranks = other.conditions;
      outranks.insert(outranks.end(), {make(Op::less, {0.0, other.intensity}), is_higher});
      own.conditions.push_back(make(Op::logical_not, {all_of(outranks)}));
    }
  }
}

void merge_changes(Reaction& reaction) {
  std::vector<Change> merged;
  for (const Change& change : reaction.changes) {
    const double delta = reaction.change_of(change.slot);
    if (delta != 0 && std::ranges::count(merged, change.slot, &Change::slot) == 0)
      merged.push_back({change.slot, delta});
  }
  reaction.changes = std::move(merged);
}

class NetworkBuilder {
 public:
  explicit NetworkBuilder(const Net& net) : net_(net) { network_.net = &net; }

  Network build(const NetworkOptions& options) {
    for (std::uint32_t id = 0; id < net_.transitions.size(); ++id)
      network_.reactions.push_back(reaction_of(net_, TransitionId{id}));
    const auto is_immediate = [](const Reaction& reaction) { return reaction.kind == Kind::immediate; };
    rank_immediates(
        net_, {network_.reactions.begin(), std::ranges::stable_partition(network_.reactions, is_immediate).begin()});
    Slot next_slot = net_.slots;
    network_.obstacle = arrange_delays(network_, options, next_slot);
    network_.immediates = std::ranges::count_if(network_.reactions, is_immediate);
    network_.time = TimeSlots(net_, next_slot);

    for (Reaction& reaction : network_.reactions) complete(reaction);
    for (const Net::Transition& transition : net_.transitions) add_servers(transition);
    for (const Net::Measure& measure : net_.measures)
      network_.measures.push_back(in_steps(measure.value, "measure", measure));
    if (net_.stop) network_.stop = in_steps(net_.stop, "the condition", stop_part);
    return std::move(network_);
  }

 private:
  void object(std::string_view kind, const Net::Named& part, std::string_view words) {
    if (!network_.obstacle) network_.obstacle = {kind, &part, std::string(words)};
  }

  Expr in_steps(const Expr& expr, std::string_view kind, const Net::Named& part) {
    Expr lifted = network_.time.lift(expr);
    if (lifted.reads(reads_time)) object(kind, part, "reads t other than in a rate or at set times");
    return lifted;
  }

  void complete(Reaction& reaction) {
    const Net::Transition& transition = net_.transitions[reaction.transition];
    merge_changes(reaction);
    for (Expr& condition : reaction.conditions) condition = in_steps(condition, "transition", transition);
    if (std::ranges::any_of(transition.set, draws_from_sequence, &Net::Assignment::value))
      object("transition", transition, "sets a count from a sequence");
    if (reaction.kind == Kind::deadline) reaction.intensity = 0.0;
    if (reaction.kind == Kind::immediate) reaction.intensity = in_steps(reaction.intensity, "transition", transition);
    reaction.intensity = network_.time.lift(reaction.intensity);
    if (!reaction.intensity.reads(reads_time)) return;
    reaction.bounds = network_.time.bounds_of(reaction.intensity);
    if (!reaction.bounds) object("transition", transition, "has a rate in which t and counts meet inside a function");
  }

  void add_servers(const Net::Transition& transition) {
    Expr& busy = network_.busy.emplace_back();
    Expr& servers = network_.servers.emplace_back();
    if (!transition.has_finite_servers()) return;
    const Expr enabled = all_of(enabling_conditions(net_, transition));
    const Expr copies = copies_of(transition);
    busy = in_steps(copies.is(1) ? enabled : make(Op::choose, {enabled, copies, 0.0}), "transition", transition);
    servers = in_steps(servers_of(transition), "transition", transition);
  }

  static inline const Net::Named stop_part{"stop"};
  const Net& net_;
  Network network_;
};

}  // namespace

double Reaction::change_of(Slot slot) const {
  double delta = 0;
  for (const Change& change : changes) delta += change.slot == slot ? change.delta : 0;
  return delta;
}

Traffic Network::traffic_of(const Reaction& reaction, PlaceId place) const {
  const double change = reaction.change_of(place);
  const bool is_own_delay =
      reaction.kind == Kind::deadline && net->transitions[reaction.transition].inputs[0].place == place;
  return is_own_delay ? Traffic{1, change + 1} : Traffic{std::max(-change, 0.0), std::max(change, 0.0)};
}

Network make_network(const Net& net, const NetworkOptions& options) { return NetworkBuilder(net).build(options); }

Expr unrolled(const Expr& expr) {
  constexpr double highest_power = 16;
  if (expr->op != Op::power && expr->op != Op::falling) return {};
  const Expr& power = expr->args[1];
  if (!power.is_constant() || !(power->value >= 0 && power->value <= highest_power) ||
      power->value != std::floor(power->value))
    return {};
  Expr product = 1.0;
  for (int i = 0; i < power->value; ++i)
    product = product * (expr->op == Op::power ? expr->args[0] : expr->args[0] - static_cast<double>(i));
  return product;
}

}  // namespace clepsydra::counts
