#include "clepsydra/engines/markov/phased_delay.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/random/phases.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/enabling.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::markov {
namespace {

constexpr std::string_view advice =
    "Up to a horizon, --method markov takes rates, and exponential, Erlang, hyperexponential and phase-type delays. "
    "Use "
    "`steady` for the long run, an Erlang delay of the same mean and up to 1000 phases, or --method stochastic";

bool draws(const Expr& expr) { return expr.reads(reads_random); }

// The argument that draws, in `c * draw`, `draw * c` or `draw / c`.
const Expr* scaled_draw(const Node& node) {
  if ((node.op != Op::multiply && node.op != Op::divide) || draws(node.args[0]) == draws(node.args[1])) return nullptr;
  return draws(node.args[0]) ? node.args.data() : node.op == Op::multiply ? &node.args[1] : nullptr;
}

std::string fault_of(const Distribution& law, std::string_view written_as) {
  if (law.exponential_rate() == 0.0) return {};
  const std::optional<PhaseType> phases = law.phases();
  if (!phases && law.name() == "gamma") {
    const double shape = law.parameters()[0];
    if (shape == std::floor(shape)) return fmt::format("an Erlang of {} phases", shape);
  }
  if (!phases) return law.name() == "fixed" ? fmt::format("fixed at {}", law.mean()) : std::string(written_as);
  const bool may_be_zero = family::Phases{phases->start, phases->generator}.chance_of_zero() > 0;
  return may_be_zero ? fmt::format("{} with a chance of being 0", written_as) : "";
}

// What keeps a delay from being phase-type, as far as can be told before it is drawn; empty when nothing does.
std::string fault_of(const Expr& delay) {
  const Node& node = *delay;
  if (delay.is_constant()) return fault_of(Distribution::fixed(node.value), "");
  if (node.op == Op::choose && !draws(node.args[0])) {
    const std::string fault = fault_of(node.args[1]);
    return fault.empty() ? fault_of(node.args[2]) : fault;
  }
  if (!draws(delay)) return "deterministic";
  if (const Expr* draw = scaled_draw(node)) return fault_of(*draw);
  if (node.op != Op::draw || std::ranges::any_of(node.args, draws))
    return node.op == Op::call ? "a function" : node.op == Op::sequence ? "a sequence" : "a formula of draws";
  const std::string_view name = node.signature->name;
  if (node.distribution) return fault_of(*node.distribution, name);
  constexpr std::array<std::string_view, 5> phased{"exponential", "erlang", "gamma", "hyperexponential", "phase_type"};
  return std::ranges::count(phased, name) > 0 ? "" : std::string(name);
}

std::string complaint_about(const std::string& kind) {
  const std::string why =
      kind.starts_with("an Erlang") ? fmt::format("more than the limit of {}", limits::phases) : "not Markovian";
  return fmt::format("its delay is {}, which is {}. {}", kind, why, advice);
}

// The values of the largest parts of a formula that draw nothing. With the formula, they decide its law.
void add_known_parts(const Expr& expr, const Scope& scope, std::vector<double>& parts) {
  if (!draws(expr)) {
    // A NaN would spoil the order of the keys.
    const double value = evaluate(expr, scope);
    parts.push_back(std::isnan(value) ? -infinity : value);
  } else if (!expr->distribution) {
    for (const Expr& argument : expr->args) add_known_parts(argument, scope, parts);
  }
}

Loss loss_of(const Net& net, TransitionId id, const std::vector<std::vector<TransitionId>>& takers) {
  const Net::Transition& transition = net.transitions[id];
  if (transition.is_action()) return Loss::all;
  const auto refuse = [&](std::string_view why) {
    net.refuse(transition,
               fmt::format("{}, which --method markov cannot follow in a delay that is not exponential. Use a "
                           "rate, or --method stochastic.",
                           why));
  };
  const bool is_tied = transition.servers != Servers::finite, remembers = semantics::is_remembered(transition.memory);
  if (transition.servers == Servers::per_match && !semantics::has_one_token_to_a_clock(transition))
    refuse("it has a clock for each match of several tokens");

  bool is_contested = false, degree_falls = reads_marking(net, transition.server_count);
  const auto look_at = [&](const Net::Arc& arc, bool is_input) {
    const Net::Place& place = net.places[arc.place];
    degree_falls = degree_falls || reads_marking(net, arc.weight);
    if (place.type != no_type && (remembers || transition.preempt) && (place.order != Order::fifo || place.order_by))
      refuse(fmt::format("the order of \"{}\" decides which clock runs", place.name));
    for (const TransitionId taker : takers[arc.place]) {
      const Net::Transition& rival = net.transitions[taker];
      if (taker == id || (!is_input && place.type == no_type)) continue;
      is_contested = true;
      const bool by_chance =
          semantics::has_one_token_to_a_clock(transition) && !remembers && semantics::takes_at_random(net, rival);
      if (place.type != no_type || (is_tied && !by_chance))
        refuse(fmt::format("its clocks are tied to tokens of \"{}\" that \"{}\" can take", place.name, rival.name));
    }
  };
  for (const Net::Arc& arc : transition.inputs) look_at(arc, true);
  for (const Net::Arc& arc : transition.tests) look_at(arc, false);
  degree_falls =
      degree_falls || std::ranges::any_of(transition.set, [&](const Net::Assignment& assignment) {
        return assignment.variable == no_variable && !weight_on(transition.inputs, PlaceId{assignment.target}).is(0);
      });

  const bool has_switch = transition.guard || !transition.tests.empty() || !transition.inhibitors.empty() ||
                          !room_conditions(net, transition).empty();
  // To repeat a fixed delay is to restart it.
  if (transition.memory == Memory::repeat && !transition.pace.is_constant() &&
      (is_contested || degree_falls || has_switch)) {
    net.refuse(transition,
               "memory = \"repeat\" runs the same draw again, which is not Markovian. Use \"restart\" or "
               "\"resume\", or --method stochastic.");
  }
  return is_tied && (is_contested || !transition.set.empty()) && semantics::has_one_token_to_a_clock(transition) &&
                 !remembers
             ? Loss::any
         : is_contested || degree_falls ? Loss::newest
                                        : Loss::all;
}

}  // namespace

PhasedDelay::PhasedDelay(const Net& net, TransitionId transition, const std::vector<std::vector<TransitionId>>& takers,
                         Delays allowed)
    : transition_(transition), allowed_(allowed) {
  const Net::Transition& part = net.transitions[transition];
  const std::string kind = fault_of(part.pace);
  may_be_general_ = !kind.empty();
  if (may_be_general_) {
    if (const std::string fault = GeneralDelay::fault_of(part.pace); !fault.empty()) {
      net.refuse(part, fmt::format("its delay is {}, which is not Markovian, and whose law --method markov cannot work "
                                   "out. Use one distribution, or --method stochastic.",
                                   fault));
    }
    if (allowed == Delays::phased) net.refuse(part, complaint_about(kind) + ".");
  }
  loss_ = loss_of(net, transition, takers);
}

std::vector<PhasedDelay::Jump> PhasedDelay::add_phases(const PhaseType& law, double scale) {
  const family::Phases phases{law.start, law.generator};
  const auto first = static_cast<std::uint32_t>(jumps_.size());
  std::vector<Jump> starts;
  for (std::uint32_t from = 0; from < phases.size(); ++from) {
    if (law.start[from] > 0) starts.push_back({first + from, law.start[from]});
    std::vector<Jump>& jumps = jumps_.emplace_back();
    for (std::uint32_t to = 0; to < phases.size(); ++to) {
      if (to != from && phases.rate(from, to) > 0) jumps.push_back({first + to, phases.rate(from, to) / scale});
    }
    if (phases.exit_rate(from) > 0) jumps.push_back({done, phases.exit_rate(from) / scale});
  }
  return starts;
}

const std::vector<PhasedDelay::Jump>& PhasedDelay::general_start(const TokenGame& game, const Expr& delay,
                                                                 const std::string& kind, const double* values) {
  if (allowed_ == Delays::phased) game.fail(transition_, complaint_about(kind) + ". It is drawn", values);
  std::pair<const Node*, std::vector<double>> key{draws(delay) ? &*delay : nullptr, {}};
  add_known_parts(delay, {.values = values}, key.second);
  const auto [known, is_new] = general_starts_.try_emplace(key);
  if (!is_new) return known->second;
  if (!draws(delay) && key.second[0] == infinity) {
    known->second = add_phases(family::phases_in_series(1, 0), 1);
    return known->second;
  }
  const GeneralClock clock{.law = static_cast<std::uint32_t>(general_laws_.size())};
  if (clock.law == GeneralClock::most_laws) game.fail(transition_, "its delay has too many different laws", values);
  general_laws_.emplace_back(game, transition_, delay, kind, values);
  known->second = {{clock.item(), 1}};
  return known->second;
}

const std::vector<PhasedDelay::Jump>& PhasedDelay::starts(const TokenGame& game, const double* values) {
  const Scope scope{.values = values};
  const Expr* branch = &game.net().transitions[transition_].pace;
  while ((*branch)->op == Op::choose && !draws((*branch)->args[0])) {
    const double condition = evaluate((*branch)->args[0], scope);
    if (std::isnan(condition)) game.fail_on_value(transition_, "its delay", condition, values);
    branch = &(*branch)->args[condition != 0 ? 1 : 2];
  }
  if (may_be_general_) {
    if (const std::string kind = fault_of(*branch); !kind.empty()) return general_start(game, *branch, kind, values);
  }
  const Node* node = &**branch;
  double scale = 1;
  while (node->op != Op::draw && node->op != Op::constant) {
    if (const Expr* draw = scaled_draw(*node)) {
      const double factor = evaluate(node->args[draw == node->args.data() ? 1 : 0], scope);
      scale = node->op == Op::divide ? scale / factor : scale * factor;
      node = &**draw;
    } else {
      const double condition = evaluate(node->args[0], scope);
      if (std::isnan(condition)) scale = condition;
      node = &*node->args[condition != 0 ? 1 : 2];
    }
  }
  if (scale == 0) game.fail(transition_, "its delay is 0, which is not Markovian", values);
  if (!(scale > 0)) game.fail_on_value(transition_, "its delay", scale, values);
  std::pair<const Node*, std::vector<double>> key{node, {scale}};
  if (!node->distribution) {
    for (const Expr& argument : node->args) {
      key.second.push_back(evaluate(argument, scope));
      if (std::isnan(key.second.back())) game.fail_on_value(transition_, "its delay", not_a_number, values);
    }
  }
  if (const auto known = starts_.find(key); known != starts_.end()) return known->second;

  Distribution law = Distribution::fixed(infinity);
  try {
    if (node->op == Op::draw) law = semantics::law_of(*node, scope);
  } catch (const ModelError& fault) {
    game.fail(transition_, fault.what(), values);
  }
  if (const std::string kind = fault_of(law, law.name()); !kind.empty())
    return general_start(game, *branch, kind, values);
  const std::optional<double> rate = law.exponential_rate();
  return starts_[key] = add_phases(rate ? family::phases_in_series(1, *rate) : *law.phases(), scale);
}

}  // namespace clepsydra::markov
