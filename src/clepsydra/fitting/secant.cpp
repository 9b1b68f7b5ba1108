#include "clepsydra/fitting/secant.hpp"

namespace clepsydra::fitting {
namespace {

Vector difference(Vector a, const Vector& b) {
  std::ranges::transform(a, b, a.begin(), std::minus<>());
  return a;
}

Vector product(const Matrix& matrix, const Vector& vector) {
  Vector result(matrix.size());
  std::ranges::transform(matrix, result.begin(), [&](const Vector& row) { return dot(row, vector); });
  return result;
}

}  // namespace

double expected_gain(const Slopes& slopes, const Vector& from, const Vector& to) {
  const Vector step = difference(to, from);
  return -dot(slopes.gradient, step) - dot(step, product(slopes.curvature, step)) / 2;
}

Slopes SecantCorrection::with_correction(Slopes slopes) const {
  for (std::size_t k = 0; k < correction_.size(); ++k)
    std::ranges::transform(slopes.curvature[k], correction_[k], slopes.curvature[k].begin(), std::plus<>());
  return slopes;
}

void SecantCorrection::learn(const Vector& at, const Slopes& slopes) {
  const Vector step = difference(at, last_at_);
  const Vector change = difference(slopes.gradient, last_slopes_.gradient);
  const double bend = dot(change, step);
  if (!(bend > 0)) return;
  // Along a step, the mean of the two curvatures leaves out only what neither has.
  Vector missed = change;
  const Vector by_last = product(last_slopes_.curvature, step), by_this = product(slopes.curvature, step);
  for (std::size_t k = 0; k < missed.size(); ++k) missed[k] -= (by_last[k] + by_this[k]) / 2;
  // What was learned where the misses were larger shrinks with them.
  const double claimed = std::abs(dot(step, product(correction_, step))), seen = std::abs(dot(step, missed));
  if (claimed > seen) {
    for (Vector& row : correction_) {
      for (double& entry : row) entry *= seen / claimed;
    }
  }
  const Vector error = difference(missed, product(correction_, step));
  const double along = dot(error, step) / bend;
  for (std::size_t i = 0; i < step.size(); ++i) {
    for (std::size_t j = 0; j < step.size(); ++j)
      correction_[i][j] += (error[i] * change[j] + change[i] * error[j] - along * change[i] * change[j]) / bend;
  }
}

Slopes SecantCorrection::corrected(const Vector& at, double value, Slopes slopes) {
  bool helps = false;
  if (last_at_.empty()) {
    correction_ = zeros(at.size(), at.size());
  } else {
    const double gain = last_value_ - value;
    const double plain_error = std::abs(expected_gain(last_slopes_, last_at_, at) - gain);
    helps = std::abs(expected_gain(with_correction(last_slopes_), last_at_, at) - gain) < plain_error;
    learn(at, slopes);
  }
  last_at_ = at;
  last_value_ = value;
  last_slopes_ = slopes;
  return helps ? with_correction(std::move(slopes)) : std::move(slopes);
}

}  // namespace clepsydra::fitting
