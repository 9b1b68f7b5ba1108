// Special functions for the families' formulas. This keeps Boost.Math in one file.
#pragma once

#include <functional>
#include <limits>

namespace clepsydra::special {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

double log_gamma(double x);

// Each "hazard" is the cumulative one, -log P(X > x), of the standard form of a family.
double normal_hazard(double z);
double normal_inverse_hazard(double hazard);
double normal_log_density(double z);

double gamma_hazard(double shape, double x);
double gamma_inverse_hazard(double shape, double hazard);
double gamma_log_density(double shape, double x);

double beta_hazard(double a, double b, double x);
double beta_log_density(double a, double b, double x);

double poisson_hazard(double mean, double count);
double binomial_hazard(double n, double p, double count);

// The least x at which a cumulative hazard reaches `hazard`, or inf. It is exact at jumps, and takes 64 calls.
double invert_hazard(const std::function<double(double)>& cumulative_hazard, double hazard);

// The mean of f(E) for a standard exponential E.
double mean_over_exponential(const std::function<double(double)>& f);

}  // namespace clepsydra::special
