// What the lanes take: a network of counts that fits the kernel's words and rows.
#include "clepsydra/engines/counts/support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "clepsydra/engines/lanes/lane_engine.hpp"

namespace clepsydra {
namespace {

using semantics::Feature;
using semantics::Objection;

constexpr double largest_weight = 1e9;
constexpr std::size_t most_rates = (1 << (64 - LaneProgram::position_shift)) - 2 * LaneProgram::firings_in_a_row;
constexpr std::uint32_t largest_expression = 10'000;
// Each phase costs a token one more step, and beyond this a deadline is cheaper.
constexpr std::size_t most_phases = 6;

constexpr auto wordings = std::to_array<semantics::Wording>({
    {0, Feature::token_type, "it has types or resources"},
    {0, Feature::resource, "it has types or resources"},
    {1, Feature::dead_read, "it reads dead()"},
    {2, Feature::continuous_transition, "the transition \"{name}\" is continuous"},
    {2, Feature::continuous_input, "the transition \"{name}\" takes from a continuous place"},
    {2, Feature::busy_read, "the transition \"{name}\" is read by busy()"},
    {2, Feature::varying_arc, "the transition \"{name}\" has a weight that varies or is very large"},
    {2, Feature::loss, "the transition \"{name}\" can lose its firings"},
    {2, Feature::recorded_arrivals, "the transition \"{name}\" has recorded arrivals"},
    {2, Feature::function, "the transition \"{name}\" has a function as its delay"},
    {3, Feature::tally, "it has the tally \"{name}\""},
});

constexpr semantics::Support support{
    .features = counts::supported, .overlooks = counts::is_idle_priority, .wordings = wordings};

Objection objection_of(const counts::Obstacle& obstacle) {
  const std::string_view article = obstacle.kind.starts_with("the ") ? "" : "the ";
  return {fmt::format("{}{} \"{}\" {}", article, obstacle.kind, obstacle.part->name, obstacle.words),
          obstacle.part->position};
}

std::optional<Objection> limit_passed_by(const counts::Network& network) {
  const Net& net = *network.net;
  const auto doubts = std::ranges::count_if(
      network.reactions, [](const counts::Reaction& reaction) { return reaction.bounds.has_value(); });
  if (network.reactions.empty() || network.reactions.size() + doubts > most_rates)
    return Objection{fmt::format("it takes from 1 to {} transitions", most_rates)};
  const auto is_long = [](const Expr& expr) { return expr && expr->size > largest_expression; };
  const auto is_odd = [](const counts::Change& change) {
    return std::abs(change.delta) > largest_weight || change.delta != std::floor(change.delta);
  };
  for (const counts::Reaction& reaction : network.reactions) {
    const Net::Transition* transition = &net.transitions[reaction.transition];
    if (std::ranges::any_of(reaction.changes, is_odd))
      return objection_of({"transition", transition, "has a weight that varies or is very large"});
    if (is_long(reaction.rate()) || (reaction.bounds && is_long(reaction.bounds->gap)))
      return objection_of({"transition", transition, "has a very long expression"});
  }
  if (is_long(network.stop) || std::ranges::any_of(network.measures, is_long))
    return Objection{"a measure or `stop` is very long"};
  return std::nullopt;
}

}  // namespace

std::variant<LanePlan, Objection> plan_lanes(const Net& net) {
  if (std::optional<Objection> objection = semantics::objection_to(net, support)) return *objection;
  if (net.transitions.size() > most_rates)
    return Objection{fmt::format("it takes from 1 to {} transitions", most_rates)};
  counts::Network network = counts::make_network(net, {.most_phases = most_phases, .takes_deadlines = true});
  if (network.obstacle) return objection_of(*network.obstacle);
  if (std::optional<Objection> objection = limit_passed_by(network)) return *objection;
  LaneProgram program = make_lane_program(network);
  return LanePlan{std::move(network), std::move(program)};
}

}  // namespace clepsydra
