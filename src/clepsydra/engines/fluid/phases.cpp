#include "clepsydra/engines/fluid/phases.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/random/signature.hpp"

namespace clepsydra::fluid {
namespace {

// "Spread" is the variance over the square of the mean. Erlang's with n phases is 1 / n.
constexpr double most_spread = 1000, phase_rounding = 1e-9;

Expr clamped(const Expr& x, double low, double high) { return make(Op::min, {make(Op::max, {x, low}), high}); }
Expr within(const Expr& x, double low, double high) {
  return make(Op::logical_and, {make(Op::less_equal, {low, x}), make(Op::less_equal, {x, high})});
}

Phases in_series(std::uint32_t count, const Expr& rate) {
  Phases phases{.start = std::vector<Expr>(count, 0.0)};
  phases.start[0] = 1.0;
  for (std::uint32_t i = 0; i < count; ++i) phases.jumps.push_back({i, i + 1 < count ? i + 1 : Phases::out, rate});
  return phases;
}

Phases in_parallel(std::span<const Expr> rates, std::span<const Expr> weights) {
  Phases phases;
  const Expr total = sum_of(weights);
  for (std::uint32_t i = 0; i < rates.size(); ++i) {
    phases.start.push_back(weights[i] / total);
    phases.jumps.push_back({i, Phases::out, rates[i]});
  }
  return phases;
}

// Erlang with n - 1 or n phases of one rate, for a spread from 1 / n to 1 / (n - 1) (Tijms 2003, appendix B).
Phases mixed_erlang(std::uint32_t count, const Expr& mean, const Expr& any_spread) {
  const double n = count;
  const Expr spread = clamped(any_spread, (1 - phase_rounding) / n, (1 - phase_rounding) / (n - 1));
  Expr shorter = (n * spread - make(Op::sqrt, {n * (1.0 - (n - 1) * spread)})) / (1.0 + spread);
  if (shorter.is_constant() && shorter->value < phase_rounding) shorter = 0.0;
  Phases phases = in_series(count, (n - shorter) / mean);
  phases.start[0] = 1.0 - shorter, phases.start[1] = shorter;
  return phases;
}

// Two exponentials that add equally to the mean, for a spread above 1 (the same source).
Phases balanced_pair(const Expr& mean, const Expr& any_spread) {
  const Expr spread = clamped(any_spread, 1 + phase_rounding, most_spread);
  const Expr quick = (1.0 + make(Op::sqrt, {(spread - 1.0) / (spread + 1.0)})) / 2.0, slow = 1.0 - quick;
  return in_parallel(std::vector{2.0 * quick / mean, 2.0 * slow / mean}, std::vector{quick, slow});
}

// Empty when some clocks would take no time at all.
Phases as_written(const Node& draw, const Scope& scope) {
  const std::span<const Expr> args = draw.args;
  if (draw.signature->name == "hyperexponential") {
    const std::span rates = args.first(args.size() / 2);
    const auto is_instant = [&](const Expr& rate) { return evaluate(rate, scope) == infinity; };
    return std::ranges::any_of(rates, is_instant) ? Phases() : in_parallel(rates, args.last(rates.size()));
  }
  if (draw.signature->name != "phase_type") return {};
  const auto n = static_cast<std::uint32_t>(std::sqrt(static_cast<double>(args.size())));
  if (evaluate(sum_of(args.first(n)), scope) < 1 - phase_rounding) return {};
  Phases phases{.start = {args.begin(), args.begin() + n}};
  for (std::uint32_t from = 0; from < n; ++from) {
    const std::span row = args.subspan(n + from * n, n);
    for (std::uint32_t to = 0; to < n; ++to) {
      const Expr rate = to == from ? make(Op::max, {-sum_of(row), 0.0}) : row[to];
      if (!rate.is(0)) phases.jumps.push_back({from, to == from ? Phases::out : to, rate});
    }
  }
  return phases;
}

// The shape of a gamma, by any of its names.
Expr gamma_shape(const Expr& delay) {
  if (delay->op != Op::draw) return {};
  const std::string_view name = delay->signature->name;
  if (name == "exponential" || (name == "weibull" && delay->args[0].is(1))) return 1.0;
  return name == "gamma" || name == "erlang" ? delay->args[0] : Expr();
}

Phases fitted(const Expr& mean, const Expr& spread, double spread_now, double most_phases) {
  const double wanted = spread_now > 0 ? std::ceil((1 - phase_rounding) / spread_now) : infinity;
  const auto count = static_cast<std::uint32_t>(std::clamp(wanted, 1.0, most_phases));
  const auto sd_share = [](double of_spread) { return 100 * std::sqrt(of_spread); };
  Phases phases;
  if (wanted > most_phases) {
    phases = in_series(count, most_phases / mean);
    phases.suits = make(Op::less_equal, {spread, 1 / most_phases});
    phases.approximation = fmt::format("{} phases with its mean, but with a standard deviation of {:.3g}% of that mean",
                                       count, sd_share(1 / most_phases));
    return phases;
  }
  const bool is_wide = spread_now > 1 + phase_rounding;
  phases = is_wide      ? balanced_pair(mean, spread)
           : count == 1 ? in_series(1, 1.0 / mean)
                        : mixed_erlang(count, mean, spread);
  phases.suits =
      is_wide ? within(spread, 1, infinity)
              : within(spread, (1 - phase_rounding) / count, count == 1 ? 1 + phase_rounding : 1.0 / (count - 1));
  phases.approximation = spread_now > most_spread
                             ? fmt::format(
                                   "2 phases with its mean, but with a standard deviation of only {:.0f}% of "
                                   "that mean",
                                   sd_share(most_spread))
                             : fmt::format("{} phase{} fitted to its mean and variance", phases.start.size(),
                                           phases.start.size() == 1 ? "" : "s");
  return phases;
}

}  // namespace

Phases phases_of(const Expr& delay, const MeanAndVariance& moments, const Scope& scope) {
  const bool is_plain = delay->op == Op::draw &&
                        std::ranges::none_of(delay->args, [](const Expr& arg) { return arg.reads(reads_random); });
  if (Phases own = is_plain ? as_written(*delay, scope) : Phases(); !own.start.empty()) return own;
  const Expr shape = is_plain ? gamma_shape(delay) : Expr();
  const double shape_now = shape ? evaluate(shape, scope) : not_a_number;
  const bool is_erlang = shape_now == std::floor(shape_now) && shape_now <= limits::phases;
  const Expr spread = shape                    ? 1.0 / shape
                      : moments.variance.is(0) ? 0.0
                                               : moments.variance / (moments.mean * moments.mean);
  Phases phases =
      fitted(moments.mean, spread, evaluate(spread, scope), is_erlang ? limits::phases : limits::fitted_phases);
  if (is_erlang) phases.approximation.clear(), phases.suits = make(Op::equal, {shape, shape_now});
  return phases;
}

}  // namespace clepsydra::fluid
