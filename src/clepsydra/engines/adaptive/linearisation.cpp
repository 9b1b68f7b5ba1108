#include "clepsydra/engines/adaptive/linearisation.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace clepsydra::adaptive {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

}  // namespace

struct Linearisation::Factors {
  Eigen::PartialPivLU<Eigen::MatrixXd> lu;
  Eigen::MatrixXd matrix;
  Eigen::VectorXd solution;
};

Linearisation::Linearisation(std::size_t species)
    : size_(species), matrix_(species * species), factors_(std::make_unique<Factors>()) {}

Linearisation::~Linearisation() = default;

void Linearisation::clear() { std::ranges::fill(matrix_, 0); }

// Any norm bounds the eigenvalues, and measuring each species by its own count makes this one tight.
double Linearisation::fastest_rate(std::span<const double> counts) const {
  double fastest = 0;
  for (std::size_t row = 0; row < size_; ++row) {
    double sum = 0;
    for (std::size_t column = 0; column < size_; ++column)
      sum += std::abs(matrix_[row * size_ + column] * counts[column]);
    if (sum > 0) fastest = std::max(fastest, sum / std::abs(counts[row]));
  }
  return fastest;
}

double Linearisation::longest_step(std::span<const double> counts, double share_if_growing, double share_if_swinging) {
  // Eigenvalues are costly, and change little while the counts do.
  const auto is_near = [](double now, double then) { return std::abs(now - then) <= 0.2 * std::abs(then) + 1; };
  if (!std::ranges::equal(counts, counts_at_spectrum_, is_near)) {
    counts_at_spectrum_.assign(counts.begin(), counts.end());
    const auto size = static_cast<Eigen::Index>(size_);
    factors_->matrix = Eigen::Map<const RowMajor>(matrix_.data(), size, size);
    const Eigen::EigenSolver<Eigen::MatrixXd> spectrum(factors_->matrix, false);
    fastest_growing_ = 0;
    fastest_swinging_ = 0;
    for (const std::complex<double> mode : spectrum.eigenvalues()) {
      if (mode.real() > 0) fastest_growing_ = std::max(fastest_growing_, std::abs(mode));
      if (std::abs(mode.imag()) > -2 * mode.real()) fastest_swinging_ = std::max(fastest_swinging_, std::abs(mode));
    }
  }
  return std::min(share_if_growing / fastest_growing_, share_if_swinging / fastest_swinging_);
}

void Linearisation::factor(double step) {
  const auto size = static_cast<Eigen::Index>(size_);
  factors_->matrix = -step / 2 * Eigen::Map<const RowMajor>(matrix_.data(), size, size);
  factors_->matrix.diagonal().array() += 1;
  factors_->lu.compute(factors_->matrix);
}

void Linearisation::solve(std::span<double> vector) {
  Eigen::Map<Eigen::VectorXd> mapped(vector.data(), static_cast<Eigen::Index>(size_));
  factors_->solution = factors_->lu.solve(mapped);
  mapped = factors_->solution;
}

}  // namespace clepsydra::adaptive
