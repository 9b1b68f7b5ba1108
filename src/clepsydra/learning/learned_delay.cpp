#include "clepsydra/learning/learned_delay.hpp"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace clepsydra::learning {
namespace {

using Parts = std::vector<LearnedDelay::Part>;
using Point = std::vector<double>;

constexpr std::size_t most_few_values = 6;
constexpr double least_for_mixtures = 30;
constexpr double variation_of_rounding = 1e-3;  // durations that differ by less are all alike
// With more censoring than this, the mean is a parameter like the others. With less it is held at the sample's, which
// is the most likely mean when no family is assumed, so that a family that is only nearly right leaves totals right.
constexpr double censoring_that_frees_the_mean = 0.05;
// A family is passed over when about this much of its mean lies beyond three times the longest observation.
constexpr double most_unseen_tail = 0.01;

// Its parameters are logarithms or log odds, and its mean is 1.
struct Shapes {
  Parts (*parts)(const Point&);
  Point start, lower, upper;
};

Distribution lognormal_with(double mean, double log_sigma) {
  const double sigma = std::exp(log_sigma);
  return Distribution::lognormal(std::log(mean) - sigma * sigma / 2, sigma);
}

// From the log odds of the first part, and the log of the ratio of the two means.
template <class Make>
Parts two_parts(const Point& x, Make make) {
  const double weight = 1 / (1 + std::exp(-x[0])), ratio = std::exp(x[1]);
  const double longer = 1 / (weight * ratio + 1 - weight);
  return {{weight, make(ratio * longer, 0)}, {1 - weight, make(longer, 1)}};
}

Parts exponential(const Point& /*x*/) { return {{1, Distribution::exponential(1)}}; }
Parts gamma(const Point& x) { return {{1, Distribution::gamma_with_mean(std::exp(x[0]), 1)}}; }
Parts lognormal(const Point& x) { return {{1, lognormal_with(1, x[0])}}; }
Parts weibull(const Point& x) { return {{1, Distribution::weibull_with_mean(std::exp(x[0]), 1)}}; }
Parts two_exponentials(const Point& x) {
  return two_parts(x, [](double mean, int /*part*/) { return Distribution::exponential_with_mean(mean); });
}
Parts two_lognormals(const Point& x) {
  return two_parts(x, [&](double mean, int part) { return lognormal_with(mean, x[2 + part]); });
}

std::vector<Shapes> families_for(const Sample& sample) {
  const double spread = std::log(std::max(sample.variation, 1e-3));
  const double log_sigma = std::log(std::log1p(std::exp(2 * spread))) / 2;
  std::vector<Shapes> families{{exponential},
                               {gamma, {-2 * spread}, {-4}, {9}},
                               {lognormal, {log_sigma}, {-7}, {1.5}},
                               {weibull, {-spread}, {-2}, {4}}};
  if (sample.observed < least_for_mixtures) return families;
  for (const double split : {0.3, 0.75}) {
    double share = 0, below = 0;
    for (const Sample::Cell& cell : sample.cells) {
      if (share < split && &cell != &sample.cells.back()) share += cell.share, below += cell.share * cell.mean;
    }
    const double odds = std::log(share / (1 - share));
    const double ratio = std::log(std::max(below / (sample.mean - below), 1e-9)) - odds;
    const double narrower = std::min(log_sigma - 0.5, 0.0);
    if (split > 0.5) families.push_back({two_exponentials, {odds, ratio}, {-5, -16}, {5, 0}});
    families.push_back({two_lognormals, {odds, ratio, narrower, narrower}, {-5, -16, -5, -5}, {5, 0, 1.2, 1.2}});
  }
  return families;
}

Point maximise(std::function<double(const Point&)> objective, const Shapes& family) {
  Point x = family.start;
  if (x.empty()) return x;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], family.lower[i] + 0.1, family.upper[i] - 0.1);
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> search(nlopt_create(NLOPT_LN_NELDERMEAD, x.size()),
                                                                      nlopt_destroy);
  const auto call = [](unsigned size, const double* at, double* /*gradient*/, void* function) {
    return (*static_cast<decltype(objective)*>(function))(Point(at, at + size));
  };
  nlopt_set_max_objective(search.get(), call, &objective);
  nlopt_set_lower_bounds(search.get(), family.lower.data());
  nlopt_set_upper_bounds(search.get(), family.upper.data());
  nlopt_set_initial_step1(search.get(), 0.4);
  nlopt_set_xtol_abs1(search.get(), 1e-3);
  nlopt_set_maxeval(search.get(), 80 * static_cast<int>(x.size()));
  double best = 0;
  nlopt_optimize(search.get(), x.data(), &best);
  return x;
}

double log_likelihood(const LearnedDelay& law, const Sample& sample) {
  return sample.log_likelihood([&](double hours) { return law.survival(hours / law.mean); });
}

LearnedDelay fit_family(Shapes family, const Sample& sample, double zeros) {
  const bool mean_is_free = sample.censored > censoring_that_frees_the_mean * (sample.observed + sample.censored);
  if (mean_is_free) family.start.push_back(0), family.lower.push_back(-2), family.upper.push_back(2);
  const auto law_at = [&](const Point& x) {
    return LearnedDelay{LearnedDelay::Kind::mixture, sample.mean * (mean_is_free ? std::exp(x.back()) : 1),
                        family.parts(x), zeros};
  };
  return law_at(maximise([&](const Point& x) { return log_likelihood(law_at(x), sample); }, family));
}

LearnedDelay law_of(QuantileTable table, const Sample& sample) {
  const double mean = table.mean();
  for (double& value : table.values) value /= mean;
  return {.kind = LearnedDelay::Kind::table, .mean = sample.mean, .table = std::move(table)};
}

}  // namespace

double LearnedDelay::survival(double multiple) const {
  if (kind == Kind::table) return table.survival(multiple);
  double chance = 0;
  for (const auto& [weight, distribution] : parts)
    chance += weight * std::exp(distribution.log_survival(multiple * (1 - zeros)));
  return (1 - zeros) * chance;
}

bool LearnedDelay::is_exponential() const {
  return parts.size() == 1 && zeros == 0 && parts[0].distribution.name() == "exponential";
}

LearnedDelay fit_delay(const Sample& sample) {
  const bool ends_all_alike = sample.variation < variation_of_rounding && sample.observed > 1;
  if (sample.mean == 0 || ends_all_alike) return {.mean = sample.mean};
  if (sample.values.size() <= most_few_values && sample.observed >= 4 * static_cast<double>(sample.values.size())) {
    LearnedDelay law{LearnedDelay::Kind::few_values, sample.mean};
    for (const auto& [hours, share] : sample.values)
      law.parts.push_back({share, Distribution::fixed(hours / law.mean)});
    return law;
  }
  LearnedDelay best = fit_family({exponential}, sample, 0);
  if (sample.observed < 4) return best;

  const double price = std::log(std::max(sample.observed, 8.0)) / 2;  // of a parameter beside the mean
  double best_score = log_likelihood(best, sample);
  for (const Shapes& family : families_for(sample)) {
    for (const bool with_zeros : {false, true}) {
      if (with_zeros && sample.zeros == 0) continue;
      LearnedDelay law = fit_family(family, sample, with_zeros ? sample.zeros : 0);
      const double far = 3 * sample.values.back().hours / law.mean;
      const double score = log_likelihood(law, sample) - price * static_cast<double>(family.start.size() + with_zeros);
      if (score > best_score && far * law.survival(far) < most_unseen_tail) best = std::move(law), best_score = score;
    }
  }
  // A table has two ends, and a place and a share for each knot between them. Its ends are at the sample's own, which
  // flatters it, so they count in full.
  const QuantileTable table = likeliest_table(sample);
  const double score = sample.log_likelihood([&](double hours) { return table.survival(hours); }) -
                       price * (2 * static_cast<double>(table.shares.size()) - 2);
  if (score <= best_score) return best;
  return law_of(table.shares.size() == 2 ? table : closest_table(sample), sample);
}

}  // namespace clepsydra::learning
