#include "clepsydra/random/phases.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numeric>

namespace clepsydra::family {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

Vector start_of(const Phases& chain) { return Eigen::Map<const Vector>(chain.start.data(), chain.size()); }

Matrix generator_of(const Phases& chain) {
  return Eigen::Map<const Matrix>(chain.generator.data(), chain.size(), chain.size());
}

// E[X^order] / order!, which is start (-generator)^-order 1 (Neuts 1981).
double reduced_moment(const Phases& chain, int order) {
  const Eigen::PartialPivLU<Matrix> factors(-generator_of(chain));
  Vector by_phase = Vector::Ones(chain.size());
  for (int i = 0; i < order; ++i) by_phase = factors.solve(by_phase).eval();
  return start_of(chain).dot(by_phase);
}

// log(start exp(generator x) ends), by uniformisation over a short step and then squaring. No term is negative, so
// nothing cancels, and the size of the matrix is kept apart as a logarithm, so the far tail does not underflow.
double log_chance_at(const Phases& chain, double x, const Vector& ends) {
  Matrix jumps = generator_of(chain);
  const double fastest = -jumps.diagonal().minCoeff();
  if (fastest * x == infinity) return -infinity;
  const int squarings = fastest * x < 1 ? 0 : std::ilogb(fastest * x) + 1;
  const double step = std::ldexp(x, -squarings);
  jumps.diagonal().array() += fastest;
  jumps *= step;

  Matrix term = Matrix::Identity(chain.size(), chain.size());
  Matrix passage = term;
  for (int k = 1; (term.array() > 0x1p-53 * passage.array()).any(); ++k) {
    term = term * jumps / k;
    passage += term;
  }
  double log_size = -fastest * step;
  for (int i = 0; i < squarings; ++i) {
    const double size = passage.maxCoeff();
    if (size == 0) return -infinity;
    passage /= size;
    passage = passage * passage;
    log_size = 2 * (log_size + std::log(size));
  }
  return log_size + std::log(start_of(chain).dot(passage * ends));
}

// The log of the mean of factor(rate) exp(-rate x), with the slowest decay taken out so that it cannot underflow.
template <class Factor>
double log_mean_decay(const Weighted& rates, double x, Factor factor) {
  const auto counts = [&](double rate) { return rate < infinity && factor(rate) > 0; };
  double slowest = infinity;
  for (std::size_t i = 0; i < rates.values.size(); ++i) {
    if (rates.weights[i] > 0 && counts(rates.values[i])) slowest = std::min(slowest, rates.values[i]);
  }
  if (slowest == infinity) return -infinity;
  const auto term = [&](double rate) { return counts(rate) ? factor(rate) * std::exp((slowest - rate) * x) : 0; };
  return std::log(rates.average(term)) - slowest * x;
}

}  // namespace

double Hyperexponential::sample(Random& random) const {
  const double rate = rates.pick(random);
  return rate == 0 ? infinity : random.exponential() / rate;
}

double Hyperexponential::mean() const {
  return rates.average([](double rate) { return 1 / std::abs(rate); });
}

double Hyperexponential::variance() const {
  if (mean() == infinity) return infinity;
  return rates.average([](double rate) { return 2 / (rate * rate); }) - mean() * mean();
}

std::optional<double> Hyperexponential::exponential_rate() const {
  const double likeliest = rates.values[std::ranges::max_element(rates.weights) - rates.weights.begin()];
  if (likeliest == infinity || rates.average([&](double rate) { return rate != likeliest; }) > 0) return std::nullopt;
  return likeliest;
}

std::optional<PhaseType> Hyperexponential::phases() const {
  if (mean() == infinity) return std::nullopt;
  PhaseType result;
  std::vector<double> used;
  for (std::size_t i = 0; i < rates.values.size(); ++i) {
    if (rates.weights[i] == 0 || rates.values[i] == infinity) continue;
    result.start.push_back(rates.weights[i] / rates.total);
    used.push_back(rates.values[i]);
  }
  if (used.empty()) return std::nullopt;
  result.generator.resize(used.size() * used.size());
  for (std::size_t i = 0; i < used.size(); ++i) result.generator[i * (used.size() + 1)] = -used[i];
  return result;
}

double Hyperexponential::cumulative_hazard(double x) const {
  if (x < 0) return 0;
  return x == infinity ? infinity : -log_mean_decay(rates, x, [](double /*rate*/) { return 1.0; });
}

double Hyperexponential::log_density(double x) const {
  if (x < 0) return -infinity;
  const double mass =
      rates.average([&](double rate) { return x == 0 ? rate == infinity : x == infinity && rate == 0; });
  if (mass > 0 || x == infinity) return std::log(mass);
  return log_mean_decay(rates, x, [](double rate) { return rate; });
}

double Phases::exit_rate(std::size_t phase) const {
  const std::span row = generator.subspan(phase * size(), size());
  const double lack = -std::accumulate(row.begin(), row.end(), 0.0);
  return std::abs(lack) <= rounding * std::abs(row[phase]) ? 0 : lack;
}

double Phases::chance_of_zero() const {
  const double lack = 1 - std::accumulate(start.begin(), start.end(), 0.0);
  return std::abs(lack) <= rounding ? 0 : lack;
}

double Phases::sample(Random& random) const {
  double time = 0;
  std::size_t phase = pick_index(
      size(), [&](std::size_t first) { return start[first]; }, 1, random);
  while (phase < size()) {
    const double leaving = -rate(phase, phase);
    time += random.exponential() / leaving;
    phase = pick_index(
        size(), [&](std::size_t to) { return to == phase ? 0 : rate(phase, to); }, leaving, random);
  }
  return time;
}

double Phases::mean() const { return reduced_moment(*this, 1); }

double Phases::variance() const { return 2 * reduced_moment(*this, 2) - std::pow(mean(), 2); }

std::optional<double> Phases::exponential_rate() const {
  if (chance_of_zero() > 0) return std::nullopt;
  for (std::size_t phase = 1; phase < size(); ++phase) {
    if (std::abs(exit_rate(phase) - exit_rate(0)) > rounding * exit_rate(0)) return std::nullopt;
  }
  return exit_rate(0);
}

std::optional<PhaseType> Phases::phases() const {
  return PhaseType{{start.begin(), start.end()}, {generator.begin(), generator.end()}};
}

double Phases::cumulative_hazard(double x) const {
  return x < 0 ? 0 : std::max(-log_chance_at(*this, x, Vector::Ones(size())), 0.0);
}

double Phases::log_density(double x) const {
  if (x < 0) return -infinity;
  if (x == 0 && chance_of_zero() > 0) return std::log(chance_of_zero());
  Vector exits(size());
  for (std::size_t phase = 0; phase < size(); ++phase) exits(static_cast<Eigen::Index>(phase)) = exit_rate(phase);
  return log_chance_at(*this, x, exits);
}

PhaseType phases_in_series(std::size_t count, double rate) {
  PhaseType result{std::vector<double>(count), std::vector<double>(count * count)};
  result.start[0] = 1;
  for (std::size_t phase = 0; phase < count; ++phase) {
    result.generator[phase * count + phase] = -rate;
    if (phase + 1 < count) result.generator[phase * count + phase + 1] = rate;
  }
  return result;
}

}  // namespace clepsydra::family
