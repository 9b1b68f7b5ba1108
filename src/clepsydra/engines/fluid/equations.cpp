// The flow of each kind of transition (docs/fluid.md).
#include "clepsydra/engines/fluid/equations.hpp"

#include <algorithm>

#include "clepsydra/engines/fluid/chains.hpp"
#include "clepsydra/engines/fluid/immediates.hpp"
#include "clepsydra/engines/fluid/support.hpp"
#include "clepsydra/engines/fluid/tallies.hpp"
#include "clepsydra/random/signature.hpp"

namespace clepsydra::fluid {
namespace {

Expr less(const Expr& a, const Expr& b) { return make(Op::less, {a, b}); }
Expr positive_part(const Expr& x) { return make(Op::max, {x, 0.0}); }
Expr gain_of(const PlaceArcs& arcs) { return same_tree(arcs.input, arcs.output) ? 0.0 : arcs.output - arcs.input; }
bool reads(const Expr& expr, Slot slot) { return std::ranges::binary_search(slots_read(expr), slot); }

// Whether the form of the expression shows that it is 0 when the slot is, poles aside.
bool vanishes(const Expr& expr, Slot slot) {
  const auto it_does = [&](const Expr& arg) { return vanishes(arg, slot); };
  const std::vector<Expr>& args = expr->args;
  switch (expr->op) {
    case Op::slot: return expr->index == slot;
    case Op::multiply:
    case Op::min: return std::ranges::any_of(args, it_does);
    case Op::add:
    case Op::subtract:
    case Op::max: return std::ranges::all_of(args, it_does);
    case Op::choose: return it_does(args[1]) && it_does(args[2]);
    case Op::negate:
    case Op::sqrt:
    case Op::tanh:
    case Op::divide:
    case Op::power: return it_does(args[0]);
    default: return expr.is(0);
  }
}

bool has_pole(const Expr& expr, Slot slot) {
  if (!expr.reads(reads_slots)) return false;
  const std::vector<Expr>& args = expr->args;
  if (expr->op == Op::divide && vanishes(args[1], slot)) return true;
  if (expr->op == Op::power && args[1].is_constant() && args[1]->value < 0 && vanishes(args[0], slot)) return true;
  return std::ranges::any_of(args, [&](const Expr& arg) { return has_pole(arg, slot); });
}

class Translator {
 public:
  explicit Translator(OdeBuilder& builder) : builder_(builder), net_(builder.net), equations_(builder.equations) {}

  void translate() {
    add_tallies(builder_);
    for (const Net::Transition& transition : net_.transitions) {
      if (builder_.includes(transition)) add_transition(transition);
    }
    add_immediates(builder_, immediates_);
    drain_chains(builder_, chains_);
  }

 private:
  // One transition, with what is worked out about it so far.
  struct Part {
    const Net::Transition& written;
    std::vector<PlaceArcs> arcs;  // with mean weights, ready for a flow
    Integral firings;
  };

  void add_transition(const Net::Transition& transition) {
    Part part{transition, arcs_by_place(transition), builder_.new_integral()};
    equations_.firings[builder_.index_of(transition)] = part.firings;
    for (PlaceArcs& arcs : part.arcs) {
      if (arcs.output.reads(reads_random)) {
        builder_.warn(transition, "its drawn batch is taken at its mean size.");
        arcs.output = known(transition, moments_of(arcs.output)).mean;
      }
      for (Expr* weight : {&arcs.input, &arcs.output, &arcs.test}) {
        if (!weight->is_constant()) *weight = builder_.mixed(*weight);
      }
    }
    require_fixed_units(transition);
    if (transition.is_action()) return add_action(part);
    const bool is_instant = transition.timing == Timing::delay && transition.pace.is(0);
    if (transition.timing == Timing::immediate || is_instant) return add_immediate(part, is_instant);
    transition.timing == Timing::flow ? add_free_flow(part) : add_timed(part);
  }

  void require_fixed_units(const Net::Transition& transition) const {
    const auto varies = [&](const Net::Use& use) {
      return use.units.reads(reads_time | reads_random) || reads_marking(net_, use.units);
    };
    if (std::ranges::any_of(transition.seizes, varies) || std::ranges::any_of(transition.releases, varies))
      refuse_as_flow(net_, transition, builder_.purpose, "the units that it seizes or releases change over time");
  }

  MeanAndVariance known(const Net::Transition& transition, const std::optional<MeanAndVariance>& moments) {
    if (!moments) refuse_as_flow(net_, transition, builder_.purpose, "it draws in a way whose mean has no formula");
    if (moments->is_sampled) builder_.warn(transition, "the mean of its draw is estimated from a sample.");
    return *moments;
  }

  enum Ends { takes = 1, gives = 2 };

  std::vector<ComponentChange> changes_of(const Part& part, int ends) const {
    std::vector<ComponentChange> changes;
    for (const PlaceArcs& arcs : part.arcs) {
      const Expr gain = ends == takes ? -arcs.input : ends == gives ? arcs.output : gain_of(arcs);
      if (!gain.is(0)) changes.emplace_back(builder_.state_of(arcs.place), gain);
      if (const Integral stays = equations_.departures[arcs.place]; stays != no_integral && ends != gives)
        changes.emplace_back(stays, ends == takes ? arcs.input : positive_part(-gain));
    }
    if (ends != gives) {
      for (const Net::Use& seized : part.written.seizes) changes.emplace_back(units_in_use(seized), seized.units);
    }
    if (ends == takes) return changes;
    for (const Net::Use& released : part.written.releases)
      changes.emplace_back(units_in_use(released), -released.units);
    changes.emplace_back(part.firings);
    if (part.written.fired != no_slot) changes.emplace_back(builder_.state_of(part.written.fired), 1.0);
    count_completions(builder_, part.written, part.arcs, changes);
    return changes;
  }

  std::uint32_t units_in_use(const Net::Use& use) const {
    return builder_.state_of(net_.resources[use.resource].in_use);
  }

  Expr has_free_units(const Net::Use& need) const {
    const Net::Resource& resource = net_.resources[need.resource];
    const Expr asks_nothing = make(Op::less_equal, {need.units, 0.0});
    return make(Op::logical_or, {asks_nothing, less(slot_value(resource.in_use), resource.amount)});
  }

  // That no place which gains is full. A flow that runs backwards has the direction -1.
  std::vector<Expr> room(const Part& part, double direction = 1) const {
    std::vector<Expr> conditions;
    for (const PlaceArcs& arcs : part.arcs) {
      const Expr& capacity = net_.places[arcs.place].capacity;
      if (!capacity) continue;
      const Expr gain = part.written.is_action() ? arcs.output : direction * gain_of(arcs);
      if (!gain.is_constant() || gain->value > 0) {
        const Expr takes_only = arcs.input.is(0) ? 0.0 : make(Op::less_equal, {gain, 0.0});
        conditions.push_back(make(Op::logical_or, {takes_only, less(slot_value(arcs.place), capacity)}));
      }
    }
    return conditions;
  }

  // A test for one token of a place that counts tokens passes in proportion, as the chance that the token is there. Any
  // other test is a threshold, and goes into `conditions`.
  Expr tested_share(const Part& part, std::vector<Expr>& conditions, bool needs_conditions = false) {
    Expr share = 1.0;
    for (const PlaceArcs& arcs : part.arcs) {
      if (arcs.test.is(0) || !arcs.input.is(0)) continue;
      const Expr amount = slot_value(arcs.place);
      if (!arcs.test.is(1) || net_.places[arcs.place].continuous) {
        conditions.push_back(make(Op::less_equal, {arcs.test, amount}));
        continue;
      }
      share = share * make(Op::min, {amount, 1.0});
      if (needs_conditions) conditions.push_back(less(0.0, amount));
    }
    return share;
  }

  Expr share_of(const std::vector<Expr>& conditions) {
    Expr share = 1.0;
    for (const Expr& condition : conditions) share = weighted(share, builder_.truth(condition).yes);
    return share;
  }

  Immediate taking(const Part& part) {
    const Net::Transition& transition = part.written;
    Immediate immediate{
        &transition, permissions(transition), {}, builder_.mixed(transition.weight), transition.priority};
    if (!transition.weight.is_constant() || transition.weight.is(0))
      immediate.conditions.push_back(less(0.0, transition.weight));
    immediate.weight = immediate.weight * tested_share(part, immediate.conditions, true);
    for (const PlaceArcs& arcs : part.arcs) {
      if (arcs.input.is(0)) continue;
      const Expr asks_nothing = make(Op::less_equal, {arcs.input, 0.0});
      immediate.conditions.push_back(make(Op::logical_or, {asks_nothing, less(arcs.test, slot_value(arcs.place))}));
      immediate.claims.push_back(arcs.place);
    }
    for (const Net::Use& need : needs_of(transition)) {
      immediate.conditions.push_back(has_free_units(need));
      immediate.claims.push_back(net_.resources[need.resource].in_use);
    }
    return immediate;
  }

  void claim_room(const Part& part, Immediate& immediate) const {
    for (Expr& condition : room(part)) immediate.conditions.push_back(std::move(condition));
    for (const PlaceArcs& arcs : part.arcs) {
      if (net_.places[arcs.place].capacity) immediate.claims.push_back(arcs.place);
    }
  }

  void add_immediate(const Part& part, bool comes_last) {
    if (builder_.purpose == Purpose::course) refuse_as_flow(net_, part.written, builder_.purpose, "it takes no time");
    Immediate immediate = taking(part);
    if (comes_last) immediate.priority = -infinity;
    claim_room(part, immediate);
    immediate.changes = changes_of(part, takes | gives);
    immediates_.push_back(std::move(immediate));
  }

  void add_action(const Part& part) {
    const Net::Transition& action = part.written;
    const auto [in_service, blocked] = builder_.work_of(action);
    const Expr in_hand = builder_.work_in_hand(action);
    Immediate start = taking(part);
    start.changes = changes_of(part, takes);
    start.changes.emplace_back(in_service, 1.0);
    std::vector<ComponentChange> release = changes_of(part, gives);
    for (const Net::Use& use : action.uses) {
      start.changes.emplace_back(units_in_use(use), use.units);
      release.emplace_back(units_in_use(use), -use.units);
    }
    if (action.has_finite_servers()) {
      start.conditions.push_back(less(in_hand, action.server_count));
      add_utilisation(action, in_hand, make(Op::max, {builder_.mixed(action.server_count), in_hand}));
    } else if (!net_.types.empty()) {
      // A type's shares of time count what is in hand.
      equations_.busy_time[builder_.index_of(action)] = builder_.integral_of(in_hand);
    }
    immediates_.push_back(std::move(start));

    std::vector<ComponentChange> end{{in_service, -1.0}};
    if (blocked == none) {
      end.insert(end.end(), release.begin(), release.end());
    } else {
      end.emplace_back(blocked, 1.0);
      release.emplace_back(blocked, -1.0);
      Immediate leave{&action, {less(0.0, builder_.value_of(blocked))}, {}, 1.0, action.priority, release};
      claim_room(part, leave);
      immediates_.push_back(std::move(leave));
    }
    const Expr clocks = builder_.value_of(in_service);
    if (action.timing == Timing::delay && action.pace.is(0)) {
      immediates_.push_back({&action, {less(0.0, clocks)}, {}, 1.0, 1.0, end});
      return;
    }
    Expr open = 1.0;
    const Expr ends = ends_of(part, clocks, open, {equations_.states[in_service].slot});
    const std::uint32_t flow = builder_.add({ends, &action}, end);
    if (!action.pace.is_constant() && action.timing == Timing::rate) equations_.one_way.push_back({flow, part.firings});
  }

  void add_free_flow(const Part& part) {
    std::vector<Expr> conditions = permissions(part.written);
    const Expr tested = tested_share(part, conditions);
    Expr flow = builder_.mixed(part.written.pace);
    if (const auto forward = room(part), backward = room(part, -1); !forward.empty() || !backward.empty()) {
      builder_.watch(flow);
      flow = make(Op::choose, {less(flow, 0.0), share_of(backward), share_of(forward)}) * flow;
    }
    if (!conditions.empty()) builder_.watch(flow);
    fire(part, weighted(share_of(conditions), tested * flow));
  }

  void add_timed(const Part& part) {
    const Net::Transition& transition = part.written;
    std::vector<Expr> conditions = permissions(transition);
    for (Expr& condition : room(part)) conditions.push_back(std::move(condition));
    std::vector<Slot> inputs;
    for (const PlaceArcs& arcs : part.arcs) {
      if (!arcs.input.is(0)) inputs.push_back(arcs.place);
    }
    const bool is_law = transition.timing == Timing::rate && transition.servers == Servers::finite &&
                        !transition.server_count &&
                        std::ranges::any_of(inputs, [&](Slot place) { return reads(transition.pace, place); });
    const Expr tested = transition.servers == Servers::per_match ? 1.0 : tested_share(part, conditions);
    const Expr servers = transition.server_count ? builder_.mixed(transition.server_count) : 1.0;
    Expr copies = is_law ? 1.0 : real_copies(builder_, transition, part.arcs, servers);
    if (is_law || transition.servers == Servers::per_match) {
      for (const Net::Use& seized : transition.seizes) conditions.push_back(has_free_units(seized));
    } else if (!transition.seizes.empty()) {
      // The free units are among its inputs, and their amount may follow a shift.
      copies = builder_.mixed(real_copies(builder_, transition, arcs_by_place(transition), transition.server_count));
    }
    Expr open = weighted(share_of(conditions), tested);
    const std::uint32_t flow = fire(part, ends_of(part, copies, open, inputs));
    if (transition.has_finite_servers() && !is_law) add_utilisation(transition, weighted(open, copies), servers);
    const bool reads_signed = std::ranges::any_of(part.arcs, [&](const PlaceArcs& arcs) {
      return !(arcs.input.is(0) && arcs.test.is(0)) && builder_.may_be_negative(arcs.place);
    });
    const bool is_plain = transition.timing == Timing::rate
                              ? transition.pace.is_constant()
                              : !transition.pace.reads(reads_slots | reads_time) && !transition.speed;
    if (reads_signed || !is_plain || !servers.is_constant()) equations_.one_way.push_back({flow, part.firings});
  }

  // The rate at which these clocks run out while `open`. It stops when one of `sources` is empty, and where that takes
  // a switch, the switch is added to `open`.
  Expr ends_of(const Part& part, const Expr& clocks, Expr& open, const std::vector<Slot>& sources) {
    const Net::Transition& transition = part.written;
    const Expr speed = transition.speed ? builder_.mixed(transition.speed) : 1.0;
    Expr rate = transition.pace;
    if (transition.timing == Timing::delay) {
      const MeanAndVariance delay = known(transition, moments_of_delay(transition.pace));
      if (delay.mean.is(infinity) && !transition.pace.is(infinity))
        builder_.warn(transition, "its delay has no finite mean, so as a flow it never fires.");
      const bool shares_time = std::ranges::any_of(sources, [&](Slot slot) { return has_pole(speed, slot); });
      // The phases cannot follow clocks that stop because a rival has seized the units.
      const bool has_phases =
          transition.is_action() || (transition.servers != Servers::finite && transition.seizes.empty());
      if (has_phases && !shares_time && !delay.mean.is(infinity))
        return through_phases(part, delay, clocks, open, speed);
      const bool is_exponential = transition.pace->op == Op::draw && transition.pace->signature->name == "exponential";
      if (!is_exponential && !transition.pace.is(infinity))
        builder_.warn(transition, "only the mean of its delay counts.");
      rate = 1.0 / delay.mean;
    }
    Expr flow = speed * builder_.mixed(rate) * clocks;
    for (const Slot source : sources) {
      const bool is_singular = has_pole(flow, source);
      if (!is_singular && (transition.servers == Servers::per_match || vanishes(flow, source))) continue;
      if (!is_singular && !clocks.is(1)) continue;  // the degree sees to it
      open = weighted(open, builder_.truth(less(0.0, slot_value(source))).yes);
      // As in processor sharing, where n clocks at the speed 1 / n end at one rate however small n is.
      const auto not_quite_empty = [&](const Expr& leaf) {
        return leaf->op == Op::slot && leaf->index == source ? make(Op::max, {leaf, 1e-100}) : Expr();
      };
      if (is_singular) flow = rewrite(flow, not_quite_empty);
    }
    if (!open.is(1)) builder_.watch(flow);
    return weighted(open, flow);
  }

  Expr through_phases(const Part& part, const MeanAndVariance& delay, const Expr& clocks, const Expr& open,
                      const Expr& speed) {
    const Net::Transition& transition = part.written;
    const Phases phases = phases_of(transition.pace, delay, {.values = builder_.values.data()});
    if (!phases.approximation.empty()) builder_.warn(transition, "its delay is taken as " + phases.approximation + ".");
    if (transition.pace.reads(reads_time) || reads_marking(net_, transition.pace)) {
      builder_.warn(transition, "its running clocks follow changes in its delay, though each is drawn only once.");
    } else {
      equations_.suits = make(Op::logical_and, {equations_.suits, phases.suits});
    }
    if (transition.memory == Memory::repeat)
      builder_.warn(transition, "its memory \"repeat\" is taken as \"restart\".");
    const DelayChain chain(builder_, transition, phases, clocks, weighted(open, speed),
                           transition.memory == Memory::resume ? 1.0 : open);
    if (chain.has_states() && !transition.is_action()) chains_.push_back({chain, &transition, part.arcs});
    return chain.ends();
  }

  std::uint32_t fire(const Part& part, const Expr& flow) {
    return builder_.add({flow, &part.written}, changes_of(part, takes | gives));
  }

  void add_utilisation(const Net::Transition& transition, const Expr& busy, const Expr& servers) {
    equations_.busy_time[builder_.index_of(transition)] = builder_.integral_of(busy);
    equations_.server_time[builder_.index_of(transition)] = builder_.integral_of(servers);
  }

  OdeBuilder& builder_;
  const Net& net_;
  Equations& equations_;
  std::vector<Immediate> immediates_;
  std::vector<ChainOnPlaces> chains_;
};

}  // namespace

Equations equations_of(const Net& net, Purpose purpose, std::span<const double> values) {
  require_fluid_meaning(net, purpose);
  OdeBuilder builder(net, purpose, values);
  Translator(builder).translate();
  for (const Switch& boundary : builder.equations.switches) builder.watch(boundary.left - boundary.right);
  return builder.finish();
}

}  // namespace clepsydra::fluid
