#include "clepsydra/random/special.hpp"

#include <algorithm>
#include <bit>
#include <boost/math/quadrature/exp_sinh.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>

namespace clepsydra::special {
namespace {

namespace math = boost::math;
namespace policies = math::policies;

using Policy = policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>>;
using std::numbers::ln2;
using std::numbers::sqrt2;

// Past this cumulative hazard the survival itself is about to underflow.
constexpr double far_tail = 650;

// Works from the smaller of P(X <= x) and P(X > x), which is the one that keeps its digits.
template <class Above>
double hazard_from(double below, Above above) {
  return below < 0.5 ? -std::log1p(-below) : -std::log(above());
}

// x log y, with 0 log 0 = 0.
double times_log(double x, double y) { return x == 0 ? 0 : x * std::log(y); }

}  // namespace

double log_gamma(double x) { return math::lgamma(x, Policy()); }

double normal_hazard(double z) {
  const double hazard = hazard_from(std::erfc(-z / sqrt2) / 2, [&] { return std::erfc(z / sqrt2) / 2; });
  if (hazard < far_tail) return hazard;
  // Laplace's continued fraction for the hazard rate.
  double rate = z;
  for (int k = 8; k > 0; --k) rate = z + k / rate;
  return std::log(rate) - normal_log_density(z);
}

double normal_inverse_hazard(double hazard) {
  if (hazard < ln2) return -sqrt2 * math::erfc_inv(-2 * std::expm1(-hazard), Policy());
  if (hazard < far_tail) return sqrt2 * math::erfc_inv(2 * std::exp(-hazard), Policy());
  return invert_hazard(normal_hazard, hazard);
}

double normal_log_density(double z) { return -(z * z + std::log(2 * std::numbers::pi)) / 2; }

double gamma_hazard(double shape, double x) {
  if (x <= 0) return 0;
  if (x == infinity) return infinity;
  const double hazard =
      hazard_from(math::gamma_p(shape, x, Policy()), [&] { return math::gamma_q(shape, x, Policy()); });
  if (hazard < far_tail) return hazard;
  // Legendre's continued fraction for x times the hazard rate.
  double rest = 0;
  for (int k = 16; k > 0; --k) rest = k * (shape - k) / (x + 2 * k + 1 - shape + rest);
  return std::log((x + 1 - shape + rest) / x) - gamma_log_density(shape, x);
}

double gamma_inverse_hazard(double shape, double hazard) {
  if (hazard < ln2) return math::gamma_p_inv(shape, -std::expm1(-hazard), Policy());
  if (hazard < far_tail) return math::gamma_q_inv(shape, std::exp(-hazard), Policy());
  return invert_hazard([&](double x) { return gamma_hazard(shape, x); }, hazard);
}

double gamma_log_density(double shape, double x) {
  if (x < 0 || x == infinity) return -infinity;
  // The sum of logarithms never underflows, but cancels when the shape is large.
  const double density = math::gamma_p_derivative(shape, x, Policy());
  return std::isnormal(density) ? std::log(density) : times_log(shape - 1, x) - x - log_gamma(shape);
}

double beta_hazard(double a, double b, double x) {
  if (x <= 0) return 0;
  if (x >= 1) return infinity;
  return hazard_from(math::ibeta(a, b, x, Policy()), [&] { return math::ibetac(a, b, x, Policy()); });
}

double beta_log_density(double a, double b, double x) {
  if (x < 0 || x > 1) return -infinity;
  const double density = x > 0 && x < 1 ? math::ibeta_derivative(a, b, x, Policy()) : 0;
  if (std::isnormal(density)) return std::log(density);
  return times_log(a - 1, x) + times_log(b - 1, 1 - x) + log_gamma(a + b) - log_gamma(a) - log_gamma(b);
}

double poisson_hazard(double mean, double count) {
  if (count < 0) return 0;
  // So far out the survival is below e^-count.
  if (count > 8 * mean + 2 * far_tail) return infinity;
  return hazard_from(math::gamma_q(count + 1, mean, Policy()),
                     [&] { return math::gamma_p(count + 1, mean, Policy()); });
}

double binomial_hazard(double n, double p, double count) {
  if (count < 0) return 0;
  if (count >= n) return infinity;
  return hazard_from(math::ibetac(count + 1, n - count, p, Policy()),
                     [&] { return math::ibeta(count + 1, n - count, p, Policy()); });
}

double invert_hazard(const std::function<double(double)>& cumulative_hazard, double hazard) {
  // Bisects the doubles themselves, which are ordered as their sign and bits are.
  const auto number = [](std::int64_t place) {
    return place < 0 ? -std::bit_cast<double>(-place) : std::bit_cast<double>(place);
  };
  std::int64_t enough = std::bit_cast<std::int64_t>(infinity);
  std::int64_t too_low = -enough;
  hazard = std::max(hazard, std::numeric_limits<double>::denorm_min());
  while (too_low + 1 < enough) {
    const std::int64_t middle = std::midpoint(too_low, enough);
    (cumulative_hazard(number(middle)) >= hazard ? enough : too_low) = middle;
  }
  return number(enough);
}

double mean_over_exponential(const std::function<double(double)>& f) {
  math::quadrature::exp_sinh<double, Policy> quadrature;
  return quadrature.integrate([&](double x) { return x < far_tail ? f(x) * std::exp(-x) : 0; });
}

}  // namespace clepsydra::special
