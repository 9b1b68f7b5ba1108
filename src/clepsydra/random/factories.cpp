// Checks the arguments of each family, and takes the limit where they leave nothing to chance.
#include <fmt/format.h>

#include <bitset>
#include <cmath>

#include "clepsydra/error.hpp"
#include "clepsydra/limits.hpp"
#include "clepsydra/random/continuous.hpp"
#include "clepsydra/random/family.hpp"
#include "clepsydra/random/phases.hpp"

namespace clepsydra {
namespace {

using special::infinity;

// Refuses the arguments of one family. Every rule is written so that NaN breaks it.
struct Check {
  std::string_view distribution;

  [[noreturn]] void refuse(std::string_view problem) const {
    throw ModelError(fmt::format("{}: {}", distribution, problem));
  }
  [[noreturn]] void refuse(std::string_view argument, double value, std::string_view rule) const {
    refuse(fmt::format("{} is {}, but must be {}", argument, std::isnan(value) ? std::abs(value) : value, rule));
  }
  void that(bool holds, std::string_view argument, double value, std::string_view rule) const {
    if (!holds) refuse(argument, value, rule);
  }

  void number(std::string_view argument, double x) const { that(!std::isnan(x), argument, x, "a number"); }
  void finite(std::string_view argument, double x) const { that(std::isfinite(x), argument, x, "finite"); }
  void not_negative(std::string_view argument, double x) const { that(x >= 0, argument, x, "0 or more"); }
  void size(std::string_view argument, double x) const {
    that(x >= 0 && x < infinity, argument, x, "finite and 0 or more");
  }
  void positive(std::string_view argument, double x) const {
    that(x > 0 && x < infinity, argument, x, "finite and more than 0");
  }
  void chance(std::string_view argument, double x) const { that(x >= 0 && x <= 1, argument, x, "from 0 to 1"); }
  void count(std::string_view argument, double x) const {
    that(family::is_count(x), argument, x, "a whole number, 0 or more");
  }
  void ordered(std::string_view lower, double low, std::string_view upper, double high) const {
    finite(lower, low);
    finite(upper, high);
    if (high < low) refuse(upper, high, fmt::format("at least {}, which is {}", lower, low));
    finite("the width", high - low);
  }
  void filled(std::string_view argument, std::span<const double> list) const {
    if (list.empty()) refuse(fmt::format("{} is empty, but must hold at least one number", argument));
  }
  void length(std::string_view argument, std::span<const double> list, std::size_t expected) const {
    if (list.size() == expected) return;
    refuse(fmt::format("{} holds {} numbers, but must hold {}", argument, list.size(), expected));
  }

  double least_value(std::span<const double> values) const {
    filled("values", values);
    for (const double value : values) number("one of the values", value);
    return std::ranges::min(values);
  }

  double total_weight(std::span<const double> weights) const {
    double total = 0;
    for (const double weight : weights) {
      size("one of the weights", weight);
      total += weight;
    }
    positive("the sum of the weights", total);
    return total;
  }

  // Checks a shape and a scale, and says whether the scale alone settles the value.
  bool scale_settles(double shape, double scale) const {
    positive("shape", shape);
    not_negative("scale", scale);
    return scale == 0 || scale == infinity;
  }
};

// Of a number that is 0 or more, where -0 counts as 0.
double reciprocal(double x) { return 1 / std::abs(x); }

std::vector<double> joined(std::vector<double> first, const std::vector<double>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void check_generator(const Check& check, const family::Phases& chain) {
  std::bitset<limits::phases> can_end;
  for (std::size_t from = 0; from < chain.size(); ++from) {
    for (std::size_t to = 0; to < chain.size(); ++to) {
      const double rate = chain.rate(from, to);
      if (from == to) check.that(rate < 0 && rate > -infinity, "the diagonal of generator", rate, "finite and below 0");
      if (from != to) check.size("a rate between phases in generator", rate);
    }
    const double exit = chain.exit_rate(from);
    if (exit < 0) check.refuse(fmt::format("the sum of row {} of generator", from + 1), -exit, "0 or less");
    can_end[from] = exit > 0;
  }
  for (bool grew = true; grew;) {
    grew = false;
    for (std::size_t from = chain.size(); from-- > 0;) {
      for (std::size_t to = 0; to < chain.size() && !can_end[from]; ++to) {
        if (can_end[to] && chain.rate(from, to) > 0) can_end[from] = grew = true;
      }
    }
  }
  for (std::size_t phase = 0; phase < chain.size(); ++phase) {
    if (can_end[phase]) continue;
    check.refuse(
        fmt::format("generator has no way out from phase {}: it must lead to a row whose sum is below 0", phase + 1));
  }
}

}  // namespace

Distribution Distribution::fixed(double value) {
  Check{"fixed"}.number("value", value);
  return {Family::fixed, {value}};
}

Distribution Distribution::exponential(double rate) {
  Check{"exponential"}.not_negative("rate", rate);
  const double mean = reciprocal(rate);
  return mean == 0 || mean == infinity ? fixed(mean) : Distribution(Family::exponential, {rate, mean});
}

Distribution Distribution::exponential_with_mean(double mean) {
  Check{"exponential"}.not_negative("mean", mean);
  const double rate = reciprocal(mean);
  return rate == 0 || rate == infinity ? fixed(mean) : Distribution(Family::exponential, {rate, mean});
}

Distribution Distribution::uniform(double min, double max) {
  if (min == max) return fixed(min);
  Check{"uniform"}.ordered("min", min, "max", max);
  return {Family::uniform, {min, max}};
}

Distribution Distribution::triangular(double min, double mode, double max) {
  if (min == mode && mode == max) return fixed(min);
  const Check check{"triangular"};
  check.ordered("min", min, "mode", mode);
  check.ordered("mode", mode, "max", max);
  return {Family::triangular, {min, mode, max}};
}

Distribution Distribution::normal(double mean, double sd) {
  const Check check{"normal"};
  check.number("mean", mean);
  check.size("sd", sd);
  return sd == 0 || std::isinf(mean) ? fixed(mean) : Distribution(Family::normal, {mean, sd});
}

Distribution Distribution::lognormal(double mu, double sigma) {
  const Check check{"lognormal"};
  check.number("mu", mu);
  check.size("sigma", sigma);
  return sigma == 0 || std::isinf(mu) ? fixed(std::exp(mu)) : Distribution(Family::lognormal, {mu, sigma});
}

Distribution Distribution::lognormal_with_mean(double mean, double sd) {
  const Check check{"lognormal"};
  check.not_negative("mean", mean);
  if (mean == infinity && sd >= 0) return fixed(mean);
  check.size("sd", sd);
  if (mean == 0 || sd == 0) return fixed(mean);
  const double log_variance = std::log1p(family::square(sd / mean));
  return lognormal(std::log(mean) - log_variance / 2, std::sqrt(log_variance));
}

Distribution Distribution::gamma(double shape, double scale) {
  if (shape == 0 && scale >= 0) return fixed(0);
  if (Check{"gamma"}.scale_settles(shape, scale)) return fixed(scale);
  const auto cube = family::GammaCube::of(shape);
  return {Family::gamma, {shape, scale, cube.d, cube.c}};
}

Distribution Distribution::gamma_with_rate(double shape, double rate) {
  Check{"gamma"}.not_negative("rate", rate);
  return gamma(shape, reciprocal(rate));
}

Distribution Distribution::gamma_with_mean(double shape, double mean) {
  const Check check{"gamma"};
  check.not_negative("mean", mean);
  if (mean > 0) check.positive("shape", shape);
  return gamma(shape, mean > 0 ? mean / shape : 0);
}

Distribution Distribution::erlang(double k, double rate) {
  const Check check{"erlang"};
  check.count("k", k);
  check.not_negative("rate", rate);
  return gamma_with_rate(k, rate);
}

Distribution Distribution::erlang_with_mean(double k, double mean) {
  const Check check{"erlang"};
  check.count("k", k);
  check.not_negative("mean", mean);
  if (mean > 0) check.positive("k", k);
  return gamma_with_mean(k, mean);
}

Distribution Distribution::weibull(double shape, double scale) {
  if (Check{"weibull"}.scale_settles(shape, scale)) return fixed(scale);
  return {Family::weibull, {shape, scale, 1 / shape}};
}

Distribution Distribution::weibull_with_mean(double shape, double mean) {
  const Check check{"weibull"};
  check.positive("shape", shape);
  check.not_negative("mean", mean);
  const double mean_per_scale = std::tgamma(1 + 1 / shape);
  check.that(mean_per_scale < infinity, "shape", shape, "at least 0.006 when the mean is given");
  return weibull(shape, mean / mean_per_scale);
}

Distribution Distribution::loglogistic(double shape, double scale) {
  if (Check{"loglogistic"}.scale_settles(shape, scale)) return fixed(scale);
  return {Family::loglogistic, {shape, scale, 1 / shape}};
}

Distribution Distribution::pareto(double shape, double scale) {
  if (Check{"pareto"}.scale_settles(shape, scale)) return fixed(scale);
  return {Family::pareto, {shape, scale, 1 / shape}};
}

Distribution Distribution::beta(double a, double b) {
  const Check check{"beta"};
  check.size("a", a);
  check.size("b", b);
  check.positive("a + b", a + b);
  return a == 0 || b == 0 ? fixed(a / (a + b)) : Distribution(Family::beta, {a, b});
}

Distribution Distribution::gompertz(double shape, double rate) {
  const Check check{"gompertz"};
  check.finite("shape", shape);
  check.not_negative("rate", rate);
  return rate == 0 || rate == infinity ? exponential(rate) : Distribution(Family::gompertz, {shape, rate});
}

Distribution Distribution::poisson(double mean) {
  Check{"poisson"}.not_negative("mean", mean);
  return mean == 0 || mean == infinity ? fixed(mean) : Distribution(Family::poisson, {mean, std::exp(-mean)});
}

Distribution Distribution::binomial(double n, double p) {
  const Check check{"binomial"};
  check.count("n", n);
  check.chance("p", p);
  return n == 0 || p == 0 || p == 1 ? fixed(n * p) : Distribution(Family::binomial, {n, p});
}

Distribution Distribution::geometric(double p) {
  Check{"geometric"}.chance("p", p);
  return p == 0 || p == 1 ? fixed(reciprocal(p)) : Distribution(Family::geometric, {p, -std::log1p(-p)});
}

Distribution Distribution::bernoulli(double p) {
  Check{"bernoulli"}.chance("p", p);
  return p == 0 || p == 1 ? fixed(p) : Distribution(Family::bernoulli, {p});
}

Distribution Distribution::custom(std::shared_ptr<const CustomDistribution> own) {
  if (own == nullptr) Check{"custom"}.refuse("the distribution is a null pointer");
  Distribution result(Family::custom, {});
  result.owned_ = std::move(own);
  return result;
}

Distribution Distribution::hyperexponential(const std::vector<double>& rates, const std::vector<double>& weights) {
  Check{"hyperexponential"}.length("weights", weights, rates.size());
  return ListedDistribution::owning(ListedDistribution::hyperexponential(joined(rates, weights)));
}

Distribution Distribution::phase_type(const std::vector<double>& start, const std::vector<double>& generator) {
  Check{"phase_type"}.length("generator", generator, start.size() * start.size());
  return ListedDistribution::owning(ListedDistribution::phase_type(joined(start, generator)));
}

Distribution Distribution::choice(const std::vector<double>& values, const std::vector<double>& weights) {
  Check{"choice"}.length("weights", weights, values.size());
  return ListedDistribution::owning(ListedDistribution::choice(joined(values, weights)));
}

Distribution Distribution::empirical(const std::vector<double>& values) {
  return ListedDistribution::owning(ListedDistribution::empirical(values));
}

Distribution ListedDistribution::hyperexponential(std::span<const double> lists) {
  const Check check{"hyperexponential"};
  check.filled("rates", lists);
  for (const double rate : lists.first(lists.size() / 2)) check.not_negative("one of the rates", rate);
  return {Distribution::Family::hyperexponential, {check.total_weight(lists.last(lists.size() / 2))}, lists};
}

Distribution ListedDistribution::phase_type(std::span<const double> lists) {
  const Check check{"phase_type"};
  check.filled("start", lists);
  const auto count = static_cast<std::size_t>(std::sqrt(lists.size()));  // there are count (count + 1) numbers
  if (count > limits::phases) check.refuse("the number of phases", count, fmt::format("at most {}", limits::phases));
  const family::Phases chain{lists.first(count), lists.subspan(count)};
  for (const double chance : chain.start) check.chance("a chance in start", chance);
  check.chance("the sum of start", 1 - chain.chance_of_zero());
  check_generator(check, chain);
  if (chain.chance_of_zero() == 1) return Distribution::fixed(0);
  return {Distribution::Family::phase_type, {static_cast<double>(count)}, lists};
}

Distribution ListedDistribution::choice(std::span<const double> lists) {
  const Check check{"choice"};
  const double least = check.least_value(lists.first(lists.size() / 2));
  return {Distribution::Family::choice, {check.total_weight(lists.last(lists.size() / 2)), least}, lists};
}

Distribution ListedDistribution::empirical(std::span<const double> values) {
  const double least = Check{"empirical or choice"}.least_value(values);
  return {Distribution::Family::empirical, {static_cast<double>(values.size()), least}, values};
}

Distribution ListedDistribution::owning(Distribution view) {
  if (view.list_.empty()) return view;
  auto copy = std::make_shared<const std::vector<double>>(view.list_.begin(), view.list_.end());
  view.list_ = *copy;
  view.owned_ = std::move(copy);
  return view;
}

}  // namespace clepsydra
