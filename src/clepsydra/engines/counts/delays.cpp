#include "clepsydra/engines/counts/delays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clepsydra/random/phases.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::counts {
namespace {

using Kind = Reaction::Kind;

// Empty when nothing but the loss of its token can stop a clock.
std::string_view fault_of_delay(const Net& net, const Net::Transition& transition) {
  if (!semantics::ties_clocks_to_tokens(transition) || !semantics::has_one_token_to_a_clock(transition))
    return "has a delay that is not exponential, and not a clock for each token of one place";
  if (enabling_conditions(net, transition).size() > 1)
    return "has a delay that a guard, a test, an inhibitor or a capacity can stop";
  if (reads_marking(net, transition.pace) || transition.pace.reads(reads_time) || draws_from_sequence(transition.pace))
    return "has a delay that reads counts, time or a sequence";
  return "";
}

class DelayArranger {
 public:
  DelayArranger(Network& network, const NetworkOptions& options, Slot& next_slot)
      : network_(network),
        net_(*network.net),
        options_(options),
        next_slot_(next_slot),
        takers_(semantics::takers_by_place(net_)) {}

  std::optional<Obstacle> arrange() {
    std::map<PlaceId, std::vector<TransitionId>> delays;
    for (const Reaction& reaction : network_.reactions) {
      if (reaction.kind != Kind::deadline) continue;
      const Net::Transition& transition = net_.transitions[reaction.transition];
      if (const std::string_view fault = fault_of_delay(net_, transition); !fault.empty())
        return obstacle(reaction.transition, fault);
      delays[transition.inputs[0].place].push_back(reaction.transition);
    }
    for (const auto& [place, own] : delays) {
      if (std::optional<Obstacle> found = check_rivals(place, own)) return found;
    }
    // Phases in one place may allow them in the next, whose tokens then come at a rate.
    const auto gets_phases = [&](const auto& entry) {
      const std::optional<PhaseType> law = phases_for(entry.first, entry.second);
      if (law) add_phases(entry.first, entry.second[0], *law);
      return law.has_value();
    };
    while (std::erase_if(delays, gets_phases) > 0) continue;
    for (const auto& [place, own] : delays) {
      if (std::optional<Obstacle> found = add_deadlines(place, own)) return found;
    }
    return std::nullopt;
  }

 private:
  Obstacle obstacle(TransitionId id, std::string_view words) const {
    return {"transition", &net_.transitions[id], std::string(words)};
  }

  std::optional<Obstacle> check_rivals(PlaceId place, const std::vector<TransitionId>& delays) const {
    const std::string& name = net_.places[place].name;
    for (const TransitionId taker : takers_[place]) {
      const Net::Transition& rival = net_.transitions[taker];
      if (std::ranges::count(rival.set, Slot{place}, &Net::Assignment::target) > 0)
        return obstacle(taker, fmt::format("sets \"{}\", whose tokens have clocks", name));
      if (std::ranges::count(delays, taker) == 0 && !semantics::takes_at_random(net_, rival))
        return obstacle(taker, fmt::format("takes several tokens of \"{}\", which have clocks", name));
    }
    for (const TransitionId id : delays) {
      const bool has_rival =
          delays.size() > 1 || std::ranges::any_of(takers_[place], [&](TransitionId taker) { return taker != id; });
      if (has_rival && net_.transitions[id].memory != Memory::restart)
        return obstacle(id, "has a `memory` for tokens that others take");
    }
    return std::nullopt;
  }

  std::optional<PhaseType> phases_for(PlaceId place, const std::vector<TransitionId>& delays) const {
    const Distribution* law = net_.transitions[delays[0]].pace->distribution.get();
    std::optional<PhaseType> phases = law != nullptr && delays.size() == 1 ? law->phases() : std::nullopt;
    if (!phases || phases->start.size() > options_.most_phases ||
        family::Phases{phases->start, phases->generator}.chance_of_zero() > 0)
      return std::nullopt;
    const bool has_one_start = std::ranges::count(phases->start, 0.0) + 1 == std::ssize(phases->start);
    const auto is_simple = [&](const Reaction& reaction) {
      const Traffic traffic = network_.traffic_of(reaction, place);
      // The chance of each phase goes into a rate, which a deadline does not have.
      const bool can_split = traffic.coming == 1 && (reaction.kind != Kind::deadline || traffic.leaving == 1);
      return traffic.leaving <= 1 && (traffic.coming == 0 || has_one_start || can_split);
    };
    return std::ranges::all_of(network_.reactions, is_simple) ? phases : std::nullopt;
  }

  std::optional<Obstacle> add_deadlines(PlaceId place, const std::vector<TransitionId>& delays) {
    for (const TransitionId id : delays) {
      const Net::Transition& transition = net_.transitions[id];
      if (!options_.takes_deadlines) {
        return obstacle(
            id, fmt::format(
                    "has a delay that is not made of at most {} exponential phases, or shares its place with another",
                    options_.most_phases));
      }
      if (transition.speed || !transition.priority.is(1))
        return obstacle(id, "has a `speed` or a `priority` on a delay that is not exponential");
    }
    network_.clocked.push_back({place, delays});
    return std::nullopt;
  }

  // The same reaction, where the token that it takes is one of those counted in `phase`.
  static Reaction taking_from(Reaction reaction, PlaceId place, Slot phase) {
    const Expr count = slot_value(place);
    const auto is_count = [&](const Expr& factor) { return same_tree(factor, count); };
    std::vector<Expr> factors = operands(reaction.intensity, Op::multiply);
    if (const auto found = std::ranges::find_if(factors, is_count); found != factors.end()) {
      *found = slot_value(phase);
    } else {
      factors.push_back(slot_value(phase) / make(Op::max, {count, 1.0}));
    }
    reaction.intensity = fold_of(Op::multiply, factors);
    for (Expr& condition : reaction.conditions) {
      if (same_tree(condition, make(Op::less_equal, {1.0, count})))
        condition = make(Op::less_equal, {1.0, slot_value(phase)});
    }
    reaction.changes.push_back({phase, -1});
    return reaction;
  }

  // The ways in which a reaction takes a token, each from one phase.
  std::vector<Reaction> by_phase_left(const Reaction& reaction, const PhasedPlace& phased, TransitionId delay,
                                      const family::Phases& law) const {
    std::vector<Reaction> ways;
    for (Slot phase = 0; phase < law.size(); ++phase) {
      Reaction way = reaction;
      if (reaction.kind == Kind::deadline && reaction.transition == delay) {
        if (!(law.exit_rate(phase) > 0)) continue;
        way.kind = Kind::timed;
        way.intensity = way.intensity * at_its_speed(delay, law.exit_rate(phase)) * slot_value(phased.place);
      }
      ways.push_back(taking_from(way, phased.place, phased.first + phase));
    }
    return ways;
  }

  Expr at_its_speed(TransitionId delay, double rate) const {
    const Expr& speed = net_.transitions[delay].speed;
    return speed ? rate * speed : rate;
  }

  void add_phases(PlaceId place, TransitionId delay, const PhaseType& phases) {
    const family::Phases law{phases.start, phases.generator};
    const PhasedPlace phased{place, std::exchange(next_slot_, next_slot_ + static_cast<Slot>(law.size())),
                             phases.start};
    std::vector<Reaction> all;
    for (const Reaction& reaction : network_.reactions) {
      const Traffic traffic = network_.traffic_of(reaction, place);
      for (const Reaction& way :
           traffic.leaving > 0 ? by_phase_left(reaction, phased, delay, law) : std::vector{reaction}) {
        if (traffic.coming == 0) all.push_back(way);
        for (Slot phase = 0; phase < law.size() && traffic.coming > 0; ++phase) {
          if (!(law.start[phase] > 0)) continue;
          all.push_back(way);
          all.back().intensity = way.intensity * law.start[phase];
          all.back().changes.push_back({phased.first + phase, traffic.coming});
        }
      }
    }
    for (Slot from = 0; from < law.size(); ++from) {
      for (Slot to = 0; to < law.size(); ++to) {
        if (to == from || !(law.rate(from, to) > 0)) continue;
        const Expr count = slot_value(phased.first + from);
        all.push_back({.kind = Kind::phase,
                       .transition = delay,
                       .conditions = {make(Op::less_equal, {1.0, count})},
                       .intensity = at_its_speed(delay, law.rate(from, to)) * count,
                       .changes = {{phased.first + from, -1}, {phased.first + to, 1}}});
      }
    }
    network_.reactions = std::move(all);
    network_.phased.push_back(phased);
  }

  Network& network_;
  const Net& net_;
  const NetworkOptions& options_;
  Slot& next_slot_;
  std::vector<std::vector<TransitionId>> takers_;
};

}  // namespace

std::optional<Obstacle> arrange_delays(Network& network, const NetworkOptions& options, Slot& next_slot) {
  if (std::ranges::count(network.reactions, Kind::deadline, &Reaction::kind) == 0) return std::nullopt;
  return DelayArranger(network, options, next_slot).arrange();
}

bool draws_from_sequence(const Expr& expr) {
  bool found = false;
  for_each_node(expr, [&](const Node& node) { found = found || node.op == Op::sequence; });
  return found;
}

}  // namespace clepsydra::counts
