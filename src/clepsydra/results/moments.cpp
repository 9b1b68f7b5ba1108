#include "clepsydra/results/moments.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <map>

namespace clepsydra {

double student_quantile(double freedom) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  // The estimates of a batch ask for the same few.
  constexpr std::size_t most_remembered = 4096;
  thread_local std::map<double, double> known;
  if (known.size() > most_remembered) known.clear();
  const auto [entry, is_new] = known.try_emplace(freedom);
  if (is_new) entry->second = quantile(boost::math::students_t_distribution<double, Policy>(freedom), 0.975);
  return entry->second;
}

Estimate Moments::estimate() const {
  if (count < 2) return {.mean = count > 0 ? mean : absent};
  const double half_width = student_quantile(count - 1) * sd() / std::sqrt(count);
  return {mean, sd(), {mean - half_width, mean + half_width}};
}

Estimate scaled(const Estimate& estimate, double divisor) {
  return {estimate.mean / divisor, estimate.sd / divisor, {estimate.ci95[0] / divisor, estimate.ci95[1] / divisor}};
}

}  // namespace clepsydra
