#include "clepsydra/engines/fluid/piece.hpp"

#include <algorithm>

#include "clepsydra/engines/fluid/pairs.hpp"

namespace clepsydra::fluid {
namespace {

struct Polynomial {
  // The even and the odd powers are summed side by side, which halves the wait.
  double operator()(double x) const {
    Pair sums{};
    for (std::size_t k = degree / 2 + 1; k-- > 0;) sums = sums * (x * x) + Pair{terms[2 * k], terms[2 * k + 1]};
    return sums[0] + x * sums[1];
  }

  Polynomial derivative() const {
    Polynomial slope{.degree = std::max<std::size_t>(degree, 1) - 1};
    for (std::size_t k = 1; k <= degree; ++k) slope.terms[k - 1] = static_cast<double>(k) * terms[k];
    return slope;
  }

  std::size_t degree = 0;
  std::array<double, Piece::highest_degree + 2> terms{};  // those beyond the degree are 0
};

// For a polynomial that falls through 0 in the bracket. Newton's method gives way to halving where it would leave that.
double root_of(const Polynomial& curve, Interval bracket) {
  constexpr int most_newton_rounds = 40;
  const Polynomial slope = curve.derivative();
  double x = (bracket.low + bracket.high) / 2;
  for (int round = 0; round < most_newton_rounds; ++round) {
    const double value = curve(x);
    (value > 0 ? bracket.low : bracket.high) = x;
    const double next = x - value / slope(x);
    if (std::abs(next - x) < 1e-6) return next;
    x = next > bracket.low && next < bracket.high ? next : (bracket.low + bracket.high) / 2;
  }
  return x;
}

// A degree that the compiler knows needs no loop.
template <class Degree>
void read_terms(const Piece& piece, Degree degree, double share, std::span<double> values) {
  const double* const terms = piece.coefficients.data();
  const std::size_t size = piece.size;
  in_pairs(values.size(), [&](auto read, auto write) {
    Pair value = read(terms + degree * size);
    for (std::size_t k = 1; k <= degree; ++k) value = value * share + read(terms + (degree - k) * size);
    write(values.data(), value);
  });
}

}  // namespace

void Piece::read(double time, std::span<double> values) const {
  const double share = (time - start) / width;
  if (degree == highest_degree)
    return read_terms(*this, std::integral_constant<std::size_t, highest_degree>(), share, values);
  read_terms(*this, degree, share, values);
}

Interval Piece::between(std::size_t component, Interval times) const {
  const double first = (times.low - start) / width, last = (times.high - start) / width;
  double low = coefficients[degree * size + component], high = low;
  for (std::size_t k = degree; k-- > 0;) {
    const double term = coefficients[k * size + component];
    const std::initializer_list<double> corners{low * first, low * last, high * first, high * last};
    low = std::min(corners) + term, high = std::max(corners) + term;
  }
  return {low, high};
}

Peak Piece::summit(std::size_t component, Interval times) const {
  constexpr int spans = 6;
  Polynomial curve{.degree = degree};
  for (std::size_t k = 0; k <= degree; ++k) curve.terms[k] = coefficients[k * size + component];
  const Polynomial slope = curve.derivative();
  const double first = (times.low - start) / width, spacing = (times.high - times.low) / (width * spans);
  Peak best{times.low, -infinity};
  bool was_rising = slope(first) > 0;
  for (int span = 0; span < spans; ++span) {
    const Interval shares{first + span * spacing, first + (span + 1) * spacing};
    const bool is_rising = slope(shares.high) > 0;
    if (was_rising && !is_rising) {
      const double share = std::clamp(root_of(slope, shares), shares.low, shares.high);
      best.raise({std::clamp(start + share * width, times.low, times.high), curve(share)});
    }
    was_rising = is_rising;
  }
  return best;
}

}  // namespace clepsydra::fluid
