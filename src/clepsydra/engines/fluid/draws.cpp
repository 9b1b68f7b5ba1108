#include "clepsydra/engines/fluid/draws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/random/signature.hpp"
#include "clepsydra/results/moments.hpp"

namespace clepsydra::fluid {
namespace {

using Found = std::optional<MeanAndVariance>;
using Exprs = std::span<const Expr>;

Expr square(const Expr& x) { return x * x; }
Expr exp(const Expr& x) { return make(Op::exp, {x}); }
Expr times(const Expr& a, const Expr& b) { return a.is(0) || b.is(0) ? 0.0 : a * b; }
Expr finite_if_above(const Expr& shape, double least, const Expr& moment) {
  return make(Op::choose, {make(Op::less, {least, shape}), moment, infinity});
}

MeanAndVariance from_raw(const Expr& mean, const Expr& mean_square) { return {mean, mean_square - square(mean)}; }

// With no weights, all are alike.
MeanAndVariance mixture(const std::vector<MeanAndVariance>& parts, Exprs weights) {
  std::vector<Expr> firsts, seconds;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Expr weight = weights.empty() ? 1.0 : weights[i];
    firsts.push_back(times(weight, parts[i].mean));
    seconds.push_back(times(weight, parts[i].variance + square(parts[i].mean)));
  }
  const Expr total = weights.empty() ? static_cast<double>(parts.size()) : sum_of(weights);
  MeanAndVariance result = from_raw(sum_of(firsts) / total, sum_of(seconds) / total);
  result.is_sampled = std::ranges::any_of(parts, &MeanAndVariance::is_sampled);
  return result;
}

Found mixture_of(Exprs values, Exprs weights) {
  std::vector<MeanAndVariance> parts;
  for (const Expr& value : values) {
    const Found part = moments_of(value);
    if (!part) return {};
    parts.push_back(*part);
  }
  return mixture(parts, weights);
}

// Of value(H) for a unit exponential H, by the double exponential rule of Takahasi and Mori (1974).
template <class Value>
MeanAndVariance by_hazard(Value value) {
  constexpr double spacing = 0.125;
  std::vector<Expr> firsts, seconds;
  for (int i = -28; i <= 40; ++i) {
    const double u = i * spacing, hazard = std::exp(u - std::exp(-u));
    const Expr x = value(hazard);
    firsts.push_back(spacing * hazard * (1 + std::exp(-u)) * std::exp(-hazard) * x);
    seconds.push_back(firsts.back() * x);
  }
  return from_raw(sum_of(firsts), sum_of(seconds));
}

// E[X^k] is k! start (-generator)^-k 1 (Neuts 1981). An M-matrix needs no pivoting.
MeanAndVariance of_phase_type(Exprs args) {
  const auto n = static_cast<std::size_t>(std::sqrt(static_cast<double>(args.size())));
  const auto solved = [&](std::vector<Expr> b) {
    std::vector<Expr> a;
    for (const Expr& rate : args.subspan(n)) a.push_back(-rate);
    for (std::size_t pivot = 0; pivot < n; ++pivot) {
      for (std::size_t row = 0; row < n; ++row) {
        if (row == pivot || a[row * n + pivot].is(0)) continue;
        const Expr factor = a[row * n + pivot] / a[pivot * n + pivot];
        for (std::size_t i = pivot + 1; i < n; ++i) a[row * n + i] = a[row * n + i] - times(factor, a[pivot * n + i]);
        b[row] = b[row] - factor * b[pivot];
      }
    }
    for (std::size_t i = 0; i < n; ++i) b[i] = b[i] / a[i * n + i];
    return b;
  };
  const auto from_start = [&](std::vector<Expr> by_phase) {
    for (std::size_t i = 0; i < n; ++i) by_phase[i] = times(args[i], by_phase[i]);
    return sum_of(by_phase);
  };
  const std::vector<Expr> means = solved(std::vector<Expr>(n, 1.0));
  return from_raw(from_start(means), 2.0 * from_start(solved(means)));
}

Found of_listed_family(std::string_view name, Exprs args) {
  const Exprs values = args.first(args.size() / 2), weights = args.last(args.size() / 2);
  if (name == "phase_type") return of_phase_type(args);
  if (name != "hyperexponential") return mixture_of(values, weights);
  std::vector<MeanAndVariance> parts;
  for (const Expr& rate : values) parts.push_back({1.0 / rate, 1.0 / square(rate)});
  return mixture(parts, weights);
}

Found of_family(const Signature& signature, Exprs args) {
  const std::string_view name = signature.name, last = signature.arguments.back().name;
  if (signature.arguments[0].shape != Signature::Shape::number)
    return signature.arguments.size() == 1 ? mixture_of(args, {}) : of_listed_family(name, args);
  const Expr &a = args[0], &b = args.back();
  if (name == "exponential" || name == "gamma" || name == "erlang") {
    const Expr shape = args.size() == 1 ? 1.0 : a, mean = last == "mean" ? b : last == "rate" ? shape / b : shape * b;
    return {{mean, square(mean) / shape}};
  }
  if (last == "sd") return {{a, square(b)}};
  if (name == "lognormal") return from_raw(exp(a + square(b) / 2.0), exp(2.0 * (a + square(b))));
  if (name == "uniform") return {{(a + b) / 2.0, square(b - a) / 12.0}};
  if (name == "triangular")
    return {{(a + args[1] + b) / 3.0, (square(b - a) + square(args[1] - a) + square(b - args[1])) / 36.0}};
  if (name == "beta") return {{a / (a + b), a * b / (square(a + b) * (a + b + 1.0))}};
  if (name == "poisson") return {{a, a}};
  if (name == "bernoulli") return {{a, a * (1.0 - a)}};
  if (name == "binomial") return {{a * b, a * b * (1.0 - b)}};
  if (name == "geometric") return {{1.0 / a, (1.0 - a) / square(a)}};
  if (name == "pareto")
    return from_raw(finite_if_above(a, 1, a * b / (a - 1.0)), finite_if_above(a, 2, a * square(b) / (a - 2.0)));
  if (name == "loglogistic") {
    const auto unit = [&](double order) {
      const Expr angle = order * std::numbers::pi / a;
      return finite_if_above(a, order, angle / make(Op::sin, {angle}));
    };
    return from_raw(b * unit(1), square(b) * unit(2));
  }
  if (name == "gompertz") return by_hazard([&](double hazard) { return make(Op::log, {1.0 + a * hazard / b}) / a; });
  if (name != "weibull") return {};
  const MeanAndVariance unit = by_hazard([&](double hazard) { return make(Op::power, {hazard, 1.0 / a}); });
  const Expr scale = last == "mean" ? b / unit.mean : b;
  return {{last == "mean" ? b : b * unit.mean, square(scale) * unit.variance}};
}

// Two draws are independent, wherever they stand.
Found of_arithmetic(Op op, const Found& a, const Found& b) {
  if (!a || !b) return {};
  const Expr mean = make(op, {a->mean, b->mean});
  const bool sampled = a->is_sampled || b->is_sampled;
  if (op == Op::divide) return {{mean, a->variance / square(b->mean), sampled}};
  if (op != Op::multiply) return {{mean, a->variance + b->variance, sampled}};
  return {{mean, times(a->variance, b->variance + square(b->mean)) + times(b->variance, square(a->mean)), sampled}};
}

// Of `if` or `piecewise`, whose first arguments select one of the others.
Found of_selection(const Node& node, std::size_t selectors) {
  std::vector<Expr> means = node.args, variances = node.args;
  bool sampled = false;
  for (std::size_t i = 0; i < node.args.size(); ++i) {
    const Found part = i < selectors && node.args[i].reads(reads_random) ? Found() : moments_of(node.args[i]);
    if (!part) return {};
    if (i >= selectors) means[i] = part->mean, variances[i] = part->variance, sampled = sampled || part->is_sampled;
  }
  return {{make(node.op, means), make(node.op, variances), sampled}};
}

Found by_formula(const Node& node) {
  const std::vector<Expr>& args = node.args;
  switch (node.op) {
    case Op::draw:
      if (node.distribution) return {{node.distribution->mean(), node.distribution->variance()}};
      if (std::ranges::any_of(args, [](const Expr& arg) { return arg.reads(reads_random); })) return {};
      return of_family(*node.signature, args);
    case Op::sequence: return mixture_of(args, {});
    case Op::negate: return of_arithmetic(Op::subtract, {{0.0}}, moments_of(args[0]));
    case Op::divide:
      if (args[1].reads(reads_random)) return {};
      [[fallthrough]];
    case Op::add:
    case Op::subtract:
    case Op::multiply: return of_arithmetic(node.op, moments_of(args[0]), moments_of(args[1]));
    case Op::choose:
      if (args[0]->op == Op::draw && args[0]->signature->name == "bernoulli" && !args[0]->args[0].reads(reads_random))
        return mixture_of(Exprs(args).last(2), std::vector{args[0]->args[0], 1.0 - args[0]->args[0]});
      return of_selection(node, 1);
    case Op::piecewise: return of_selection(node, args.size() / 2);
    default: return {};
  }
}

Found by_sampling(const Expr& expr) {
  constexpr int samples = 400'000;
  bool can_sample = !expr.reads(reads_slots | reads_time | reads_tokens);
  for_each_node(expr, [&](const Node& node) { can_sample = can_sample && node.op <= Op::draw; });
  if (!can_sample) return {};
  Random random;
  Moments seen;
  for (int i = 0; i < samples; ++i) seen.add(evaluate(expr, {.random = &random}));
  if (seen.count < samples) return {};
  return {{seen.mean, seen.sd() * seen.sd(), true}};
}

}  // namespace

std::optional<MeanAndVariance> moments_of(const Expr& expr) {
  if (!expr.reads(reads_random)) return {{expr}};
  const Found exact = by_formula(*expr);
  return exact ? exact : by_sampling(expr);
}

std::optional<MeanAndVariance> moments_of_delay(const Expr& delay) {
  Found whole = moments_of(delay);
  if (!whole || delay->op != Op::draw || delay->signature->name != "normal" || whole->variance.is(0)) return whole;
  // The normal distribution function is 1/2 + density(z) (z + z^3 / 3 + z^5 / 15 + ...) (Marsaglia 2004).
  const Expr sd = make(Op::sqrt, {whole->variance}), z = make(Op::min, {whole->mean / sd, 8.0});
  Expr series = 1.0;
  for (int odd = 181; odd > 1; odd -= 2) series = 1.0 + series * (square(z) / static_cast<double>(odd));
  const Expr hazard = 1.0 / (std::sqrt(std::numbers::pi / 2) * exp(square(z) / 2.0) + z * series);
  return {{whole->mean + sd * hazard, whole->variance * (1.0 - hazard * (z + hazard)), whole->is_sampled}};
}

MeanStart mean_start(const Net& net) {
  MeanStart start;
  std::string drawn;
  const auto assign = [&](std::string_view kind, const Net::Named& owner, Slot slot, const Expr& expr) {
    const Found found = moments_of(expr);
    if (!found) net.refuse(kind, owner, "the mean of this draw has no formula. Give it one value with --set.");
    if (expr.reads(reads_random) && drawn.size() < 200) drawn += fmt::format(" \"{}\"", owner.name);
    start.assignments.emplace_back(slot, found->mean);
  };
  for (const std::uint32_t i : net.open_parameters)
    assign("parameter", net.parameters[i], net.parameters[i].slot, net.parameters[i].value);
  for (Slot i = 0; i < net.places.size(); ++i) assign("place", net.places[i], i, net.places[i].tokens);
  if (!drawn.empty())
    start.warnings.push_back(fmt::format("what is drawn for each run is taken at its mean:{}.", drawn));
  return start;
}

}  // namespace clepsydra::fluid
