#include "clepsydra/engines/markov/general_delay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>
#include <utility>

#include "clepsydra/random/signature.hpp"
#include "clepsydra/semantics/memory.hpp"

namespace clepsydra::markov {
namespace {

using semantics::Outcome;
using GaussRule = std::array<Outcome, 16>;

// The Gauss-Legendre nodes and weights from 0 to 1, by Newton's method on the Legendre polynomial.
GaussRule gauss_rule() {
  constexpr int newton_steps = 8;
  GaussRule rule;
  const auto order = static_cast<int>(rule.size());
  for (int i = 0; i < order; ++i) {
    double x = std::cos(std::numbers::pi * (i + 0.75) / (order + 0.5));
    double slope = 0;
    for (int step = 0; step < newton_steps; ++step) {
      double lower = 1;
      double value = x;
      for (int k = 2; k <= order; ++k) lower = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * lower) / k);
      slope = order * (x * value - lower) / (x * x - 1);
      x -= value / slope;
    }
    rule.at(i) = {(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)};
  }
  return rule;
}

double first_moment(std::span<const Outcome> nodes) {
  double sum = 0;
  for (const auto& [time, chance] : nodes) sum += time * chance;
  return sum;
}

// Integrates over the cumulative hazard of a draw, which is exponential whatever the law. So a density that jumps or is
// infinite does no harm, and the far tail has nodes of its own.
class HazardQuadrature {
 public:
  HazardQuadrature(std::function<double(double)> time_at, double rate, double states)
      : time_at_(std::move(time_at)), rate_(rate), states_(states) {}

  // Returns false if the tail is too heavy, or the formula too rough, for the mean to be found.
  bool add_nodes(double chance, std::vector<Outcome>& nodes) {
    constexpr double width = 4;
    constexpr int fewest_panels = 25;
    constexpr int most_panels = 175;
    int panels = 0;
    for (double part = 0; panels < fewest_panels || part > tolerance * mean_; ++panels) {
      part = first_moment(panel(panels * width, (panels + 1) * width));
      if (!std::isfinite(part) || panels == most_panels) return false;
      mean_ += part;
    }
    for (int i = 0; i < panels; ++i) refine(i * width, (i + 1) * width, 0, chance, nodes);
    return nodes.size() < most_nodes;
  }

 private:
  static constexpr double tolerance = 1e-14;
  static constexpr std::size_t most_nodes = 2'000'000;

  static const GaussRule& unit_rule() {
    static const GaussRule rule = gauss_rule();
    return rule;
  }

  GaussRule panel(double from, double to) const {
    GaussRule nodes = unit_rule();
    for (Outcome& node : nodes) {
      const double hazard = from + node.value * (to - from);
      node = {time_at_(hazard), node.chance * (to - from) * std::exp(-hazard)};
    }
    return nodes;
  }

  // The chances of a chain's states change no faster than a sum of as many jumps as it has made, or as it has states.
  bool follows_the_chain(const GaussRule& nodes) const {
    const auto [least, most] = std::ranges::minmax(nodes, {}, &Outcome::value);
    const double jumps = rate_ * least.value;
    const double spread = std::max({1.0, std::sqrt(jumps), jumps / std::sqrt(std::max(states_, 16.0))});
    return rate_ * (most.value - least.value) <= 4 * spread;
  }

  // No node lies at the end of a panel, so a kink could hide there. It shows as a gap between the time at that end and
  // the polynomial through the nodes, in barycentric form. Returns how far that could move the mean.
  double error_at_ends(const GaussRule& nodes, double from, double to) const {
    double error = 0;
    for (const double end : {0.0, 1.0}) {
      const double hazard = from + end * (to - from);
      if (hazard == 0) continue;
      double weighted = 0;
      double weights = 0;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        const auto [x, chance] = unit_rule().at(i);
        const double weight = (i % 2 == 0 ? 1 : -1) * std::sqrt(x * (1 - x) * chance) / (end - x);
        weighted += weight * nodes.at(i).value;
        weights += weight;
      }
      const double unseen = unit_rule()[0].value * (to - from) * std::exp(-hazard);
      error += std::abs(weighted / weights - time_at_(hazard)) * unseen;
    }
    return error;
  }

  void refine(double from, double to, int depth, double chance, std::vector<Outcome>& nodes) const {
    constexpr int deepest = 45;
    const double middle = (from + to) / 2;
    const GaussRule whole = panel(from, to);
    const double halves = first_moment(panel(from, middle)) + first_moment(panel(middle, to));
    const bool is_smooth = std::abs(first_moment(whole) - halves) + error_at_ends(whole, from, to) <= tolerance * mean_;
    if (depth < deepest && nodes.size() < most_nodes && !(is_smooth && follows_the_chain(whole))) {
      refine(from, middle, depth + 1, chance, nodes);
      refine(middle, to, depth + 1, chance, nodes);
      return;
    }
    for (const Outcome& node : whole) nodes.push_back({node.value, chance * node.chance});
  }

  std::function<double(double)> time_at_;
  double rate_, states_;
  double mean_ = 0;
};

std::vector<const Node*> draws_in(const Expr& expr) {
  std::vector<const Node*> found;
  for_each_node(expr, [&](const Node& node) {
    if (node.op == Op::draw) found.push_back(&node);
  });
  return found;
}

bool is_listed(const Expr& expr) { return semantics::unlisted_draw(expr).empty(); }

}  // namespace

std::string GeneralDelay::fault_of(const Expr& delay) {
  if (is_listed(delay)) return "";
  if (delay->op == Op::choose && is_listed(delay->args[0])) {
    const std::string fault = fault_of(delay->args[1]);
    return fault.empty() ? fault_of(delay->args[2]) : fault;
  }
  std::string fault = draws_in(delay).size() > 1 ? "a formula of several draws" : "";
  for_each_node(delay, [&](const Node& node) {
    if (node.op == Op::call) fault = "a function";
    if (node.op == Op::sequence) fault = "a sequence";
  });
  return fault;
}

GeneralDelay::GeneralDelay(const semantics::TokenGame& game, TransitionId transition, Expr delay, std::string kind,
                           const double* values)
    : game_(game),
      transition_(transition),
      delay_(std::move(delay)),
      kind_(std::move(kind)),
      values_(values, values + game.slots()) {}

void GeneralDelay::fail(std::string_view message) const { game_.fail(transition_, message, values_.data()); }

void GeneralDelay::add_nodes(const Expr& delay, double chance, double rate, double states,
                             std::vector<Outcome>& nodes) const {
  const Scope scope{.values = values_.data()};
  if (is_listed(delay)) {
    for (const Outcome& outcome : semantics::outcomes_of(delay, scope))
      nodes.push_back({outcome.value, chance * outcome.chance});
    return;
  }
  if (delay->op == Op::choose && is_listed(delay->args[0])) {
    for (const Outcome& condition : semantics::outcomes_of(delay->args[0], scope)) {
      if (std::isnan(condition.value)) game_.fail_on_value(transition_, "its delay", condition.value, values_.data());
      add_nodes(delay->args[condition.value != 0 ? 1 : 2], chance * condition.chance, rate, states, nodes);
    }
    return;
  }

  // The formula reads its one draw from a slot beyond the others.
  const Node* draw = draws_in(delay).front();
  const Distribution law = semantics::law_of(*draw, scope);
  const auto drawn = static_cast<Slot>(values_.size());
  const Expr formula = rewrite(delay, [&](const Expr& part) { return &*part == draw ? slot_value(drawn) : Expr(); });
  std::vector<double> values = values_;
  values.push_back(0);
  const bool redraws = semantics::redraws_negative(game_.net().transitions[transition_].pace) && !law.is_discrete();
  const double least_hazard = redraws ? law.cumulative_hazard(0) : 0;
  const auto time_at = [&](double hazard) {
    values[drawn] = law.inverse_cumulative_hazard(least_hazard + hazard);
    const double time = evaluate(formula, {.values = values.data()});
    // No simulation would ever draw a value this unlikely, such as a normal's that is eight deviations below the mean.
    constexpr double negligible = 1e-15;
    if (time < 0 && (redraws || hazard < negligible || std::exp(-hazard) < negligible)) return 0.0;
    if (!(time >= 0)) game_.fail_on_value(transition_, "its delay", time, values_.data());
    return time;
  };
  if (!HazardQuadrature(time_at, rate, states).add_nodes(chance, nodes))
    fail(
        "its delay has no finite mean, or one that cannot be found. Cap it with min(), or use simulation. It is drawn");
}

std::vector<Outcome> GeneralDelay::nodes(double rate, double states) const {
  std::vector<Outcome> nodes;
  try {
    add_nodes(delay_, 1, rate, states, nodes);
  } catch (const ModelError& fault) {
    fail(fault.what());
  }
  double total = 0;
  for (const auto& [time, chance] : nodes) {
    if (!(time >= 0 && time < infinity)) game_.fail_on_value(transition_, "its delay", time, values_.data());
    total += chance;
  }
  for (Outcome& node : nodes) node.chance /= total;
  std::ranges::sort(nodes, {}, &Outcome::value);
  if (nodes.back().value == 0) fail("its delay is 0, which --method markov cannot follow. Use an immediate transition");
  return nodes;
}

}  // namespace clepsydra::markov
