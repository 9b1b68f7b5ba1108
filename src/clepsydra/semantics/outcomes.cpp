#include "clepsydra/semantics/outcomes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "clepsydra/limits.hpp"
#include "clepsydra/random/signature.hpp"

namespace clepsydra::semantics {
namespace {

using Chances = std::map<double, double>;

bool has_no_end(std::string_view family) { return family == "poisson" || family == "geometric"; }

void add(Chances& chances, double value, double chance) {
  if (std::isnan(value)) throw ModelError("a value is not a number (NaN).");
  if (chance > 0) chances[value] += chance;
  if (chances.size() > limits::outcomes)
    throw ModelError(fmt::format("a draw has more than the limit of {} values.", limits::outcomes));
}

void add_values(const Distribution& law, double chance, Chances& chances) {
  if (law.name() == "fixed") return add(chances, law.mean(), chance);
  if (const std::span<const double> list = law.parameters(); law.name() == "choice" || law.name() == "empirical") {
    const bool weighted = law.name() == "choice";
    const std::size_t size = weighted ? list.size() / 2 : list.size();
    double total = 0;
    for (std::size_t i = 0; i < size; ++i) total += weighted ? list[size + i] : 1;
    for (std::size_t i = 0; i < size; ++i) add(chances, list[i], chance * (weighted ? list[size + i] : 1) / total);
    return;
  }
  // The others count, and have one peak.
  const double least = has_no_end(law.name()) ? least_chance_of_a_draw : 0;
  const auto reaches = [&](double value, double cut) {
    const double mass = std::exp(law.log_density(value));
    add(chances, value, chance * mass);
    return mass > cut;
  };
  if (law.mean() > limits::count) throw ModelError("a draw passes the limit of 2^53.");
  for (auto value = static_cast<std::int64_t>(law.mean()); value >= 0 && reaches(value, 0);) --value;
  for (auto value = static_cast<std::int64_t>(law.mean()) + 1; reaches(value, least);) ++value;
}

void add_outcomes(const Expr& expr, const Scope& scope, double chance, Chances& chances) {
  const auto draws = [](const Expr& part) { return part.reads(reads_random); };
  if (!draws(expr)) return add(chances, evaluate(expr, scope), chance);
  if (expr->op == Op::choose && !draws(expr->args[0])) {
    const double condition = evaluate(expr->args[0], scope);
    return add_outcomes(std::isnan(condition) ? condition : expr->args[condition != 0 ? 1 : 2], scope, chance, chances);
  }
  const auto drawn = std::ranges::find_if(expr->args, draws);
  if (drawn == expr->args.end()) return add_values(law_of(*expr, scope), chance, chances);
  for (const Outcome& outcome : outcomes_of(*drawn, scope)) {
    Node given = *expr;
    given.args[drawn - expr->args.begin()] = outcome.value;
    add_outcomes(make(std::move(given)), scope, chance * outcome.chance, chances);
  }
}

}  // namespace

std::string unlisted_draw(const Expr& expr) {
  constexpr std::array<std::string_view, 6> discrete{"poisson",   "geometric", "binomial",
                                                     "bernoulli", "choice",    "empirical"};
  std::string found;
  for_each_node(expr, [&](const Node& node) {
    if (!found.empty()) return;
    if (node.op == Op::sequence) found = "a sequence";
    if (node.op == Op::call) found = "a function";
    if (node.op == Op::draw && std::ranges::count(discrete, node.signature->name) == 0)
      found = fmt::format("the continuous distribution {}", node.signature->name);
  });
  return found;
}

bool draws_without_end(const Expr& expr) {
  bool found = false;
  for_each_node(expr, [&](const Node& node) { found |= node.op == Op::draw && has_no_end(node.signature->name); });
  return found;
}

Distribution law_of(const Node& draw, const Scope& scope) {
  if (draw.distribution) return *draw.distribution;
  std::vector<double> arguments;
  arguments.reserve(draw.args.size());
  for (const Expr& argument : draw.args) arguments.push_back(evaluate(argument, scope));
  return make_distribution(*draw.signature, arguments);
}

std::vector<Outcome> outcomes_of(const Expr& expr, const Scope& scope) {
  Chances chances;
  add_outcomes(expr, scope, 1, chances);
  std::vector<Outcome> outcomes;
  outcomes.reserve(chances.size());
  for (const auto& [value, chance] : chances) outcomes.push_back({value, chance});
  return outcomes;
}

}  // namespace clepsydra::semantics
