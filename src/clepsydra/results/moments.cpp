#include "clepsydra/results/moments.hpp"

#include <boost/math/distributions/students_t.hpp>

namespace clepsydra {
namespace {

double student_quantile(double freedom) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  // Every estimate of a batch asks for the same one.
  thread_local double last_freedom = 0, last_quantile = 0;
  if (freedom != last_freedom)
    last_quantile = quantile(boost::math::students_t_distribution<double, Policy>(freedom), 0.975);
  last_freedom = freedom;
  return last_quantile;
}

}  // namespace

Estimate Moments::estimate() const {
  if (count < 2) return {.mean = count > 0 ? mean : absent};
  const double half_width = student_quantile(count - 1) * sd() / std::sqrt(count);
  return {mean, sd(), {mean - half_width, mean + half_width}};
}

}  // namespace clepsydra
