#include "clepsydra/engines/markov/krylov_steps.hpp"

#include <algorithm>
#include <numeric>

#include "clepsydra/engines/markov/direct_solver.hpp"
#include "clepsydra/engines/markov/long_run.hpp"

namespace clepsydra::markov {
namespace {

// A small square matrix, row by row. It is squared many times, so it carries more digits than a double.
class SmallMatrix {
 public:
  explicit SmallMatrix(std::size_t size, long double diagonal = 0) : size_(size), entries_(size * size) {
    for (std::size_t i = 0; i < size; ++i) at(i, i) = diagonal;
  }

  long double& at(std::size_t row, std::size_t column) { return entries_[row * size_ + column]; }
  long double at(std::size_t row, std::size_t column) const { return entries_[row * size_ + column]; }

  void add(long double factor, const SmallMatrix& other) {
    for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i] += factor * other.entries_[i];
  }

  SmallMatrix operator*(const SmallMatrix& other) const {
    SmallMatrix result(size_);
    for (std::size_t row = 0; row < size_; ++row) {
      for (std::size_t column = 0; column < size_; ++column) {
        long double sum = 0;
        for (std::size_t k = 0; k < size_; ++k) sum += at(row, k) * other.at(k, column);
        result.at(row, column) = sum;
      }
    }
    return result;
  }

  // The inverse of `divisor` times this, by Gauss-Jordan elimination with pivoting.
  SmallMatrix divided_by(SmallMatrix divisor) const {
    SmallMatrix result = *this;
    for (std::size_t k = 0; k < size_; ++k) {
      std::size_t pivot = k;
      for (std::size_t row = k; row < size_; ++row) {
        if (std::abs(divisor.at(row, k)) > std::abs(divisor.at(pivot, k))) pivot = row;
      }
      const long double scale = 1 / divisor.at(pivot, k);
      for (SmallMatrix* side : {&divisor, &result}) {
        std::ranges::swap_ranges(side->row(k), side->row(pivot));
        for (long double& entry : side->row(k)) entry *= scale;
      }
      for (std::size_t row = 0; row < size_; ++row) {
        if (row == k) continue;
        const long double factor = divisor.at(row, k);
        for (std::size_t column = 0; column < size_; ++column) {
          divisor.at(row, column) -= factor * divisor.at(k, column);
          result.at(row, column) -= factor * result.at(k, column);
        }
      }
    }
    return result;
  }

 private:
  std::span<long double> row(std::size_t index) { return std::span(entries_).subspan(index * size_, size_); }

  std::size_t size_;
  std::vector<long double> entries_;
};

// The chances after some time, and their mean up to then, as matrices.
struct SmallPassage {
  SmallMatrix end, mean;
};

// `euler` is an implicit Euler step, and `length` is counted in such steps. Its inverse would give the generator, but
// the fast rates in that would swamp the slow. So shorter Euler steps are made from it, and extrapolated to order five.
SmallPassage passage_of(const SmallMatrix& euler, std::size_t size, long double length) {
  constexpr int order = 5;
  constexpr int squarings = 12;
  SmallPassage passage{SmallMatrix(size), SmallMatrix(size)};
  for (int parts = 1; parts <= order; ++parts) {
    long double weight = 1;
    for (int other = 1; other <= order; ++other) {
      if (other != parts) weight *= static_cast<long double>(parts) / (parts - other);
    }
    const long double share = std::ldexp(length, -squarings) / parts;
    SmallMatrix divisor(size, share);
    divisor.add(1 - share, euler);
    const SmallMatrix step = euler.divided_by(divisor);
    SmallMatrix power(size, 1);
    for (int i = 0; i < parts; ++i) {
      power = power * step;
      passage.mean.add(weight / parts, power);
    }
    passage.end.add(weight, power);
  }
  for (int i = 0; i < squarings; ++i) {
    SmallMatrix halves(size, 0.5);
    halves.add(0.5, passage.end);
    passage.mean = halves * passage.mean;
    passage.end = passage.end * passage.end;
  }
  return passage;
}

double inner_product(const std::vector<double>& a, const std::vector<double>& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

void KrylovSteps::prepare_euler_step(double shift) {
  // Iteration costs about this much for each rate, over all the steps of a basis.
  constexpr double work_of_iterating = 2e4;
  const StateId size = incoming_.size();
  if (!order_) {
    const DirectSolver direct(incoming_);
    const bool is_cheaper = direct.work() <= work_of_iterating * static_cast<double>(incoming_.other.size());
    order_ = is_cheaper ? direct.order() : std::vector<StateId>();
    if (is_cheaper) order_->push_back(size);
  }
  shift_ = shift;
  leaking_ = incoming_;
  for (StateId state = 0; state < size; ++state) leaking_.add(state, 1 / shift);
  leaking_.end_row();
  if (order_->empty()) return;
  elimination_.emplace(transposed(std::exchange(leaking_, {})), *order_, size, interrupt_, Elimination::Use::entering);
  if (elimination_->trap()) throw RunError("the fastest rate times the horizon is too large for floating point.");
}

// The chances after a time that is exponential with the mean shift_: they are the times until the leak, over that mean.
std::vector<double> KrylovSteps::euler_step(const std::vector<double>& from) const {
  std::vector<double> times(from.size() + 1);
  if (elimination_) {
    times = elimination_->times_from(from);
  } else {
    // The iteration takes only chances, so the negative entries have a solution of their own.
    LongRun long_run(leaking_, interrupt_);
    for (const double sign : {1.0, -1.0}) {
      std::vector<double> part(times.size());
      for (std::size_t i = 0; i < from.size(); ++i) part[i] = std::max(sign * from[i], 0.0);
      part = long_run.solve(part);
      for (std::size_t i = 0; i < from.size(); ++i) times[i] += sign * part[i];
    }
  }
  times.pop_back();
  for (double& time : times) time /= shift_;
  return times;
}

void KrylovSteps::restart(const std::vector<double>& chances, double shift) {
  if (!(shift > shift_ / 1.5 && shift < shift_ * 1.5)) prepare_euler_step(shift);
  first_length_ = std::sqrt(inner_product(chances, chances));
  basis_ = {chances};
  for (double& entry : basis_[0]) entry /= first_length_;
  hessenberg_.clear();
  is_complete_ = false;
  elapsed_ = 0;
  times_so_far_.assign(chances.size(), 0);
  past_error_ += std::exchange(error_, 0);
}

void KrylovSteps::extend_basis() {
  constexpr double nothing_new = 1e-14;
  std::vector<double> next = euler_step(basis_.back());
  std::vector<double>& column = hessenberg_.emplace_back(basis_.size());
  // The second pass takes out what rounding left in the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t k = 0; k < basis_.size(); ++k) {
      const double overlap = inner_product(next, basis_[k]);
      column[k] += overlap;
      for (std::size_t i = 0; i < next.size(); ++i) next[i] -= overlap * basis_[k][i];
    }
  }
  const double length = std::sqrt(inner_product(next, next));
  column.push_back(length);
  is_complete_ = length <= nothing_new;
  if (is_complete_) return;
  for (double& entry : next) entry /= length;
  basis_.push_back(std::move(next));
}

KrylovSteps::Coordinates KrylovSteps::solve_within(std::size_t dimension, double time) const {
  SmallMatrix euler(dimension);
  for (std::size_t column = 0; column < dimension; ++column) {
    for (std::size_t row = 0; row < std::min(column + 2, dimension); ++row)
      euler.at(row, column) = hessenberg_[column][row];
  }
  const SmallPassage passage = passage_of(euler, dimension, time / shift_);
  Coordinates found;
  for (std::size_t row = 0; row < dimension; ++row) {
    found.chances.push_back(first_length_ * static_cast<double>(passage.end.at(row, 0)));
    found.means.push_back(first_length_ * static_cast<double>(passage.mean.at(row, 0)));
  }
  return found;
}

std::vector<double> KrylovSteps::combined(const std::vector<double>& coordinates) const {
  std::vector<double> sum(incoming_.size());
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += coordinates[k] * basis_[k][i];
  }
  return sum;
}

// `b` has no more coordinates than `a`. Chances that do not add up to 1 count as wrong too, since two bases that both
// miss the slow motion would agree that nothing is left.
double KrylovSteps::distance(const Coordinates& a, const Coordinates& b) const {
  double sum = 0;
  for (const auto part : {&Coordinates::chances, &Coordinates::means}) {
    const std::vector<double> first = combined(a.*part);
    const std::vector<double> second = combined(b.*part);
    for (std::size_t i = 0; i < first.size(); ++i) sum += std::abs(first[i] - second[i]);
    sum += std::abs(1 - std::accumulate(first.begin(), first.end(), 0.0));
  }
  return sum;
}

bool KrylovSteps::try_step(std::vector<double>& chances, double duration, std::span<double> times) {
  constexpr std::size_t largest_basis = 50;
  const double tolerance = elimination_ ? 1e-11 : 1e-9;
  const double time = elapsed_ + duration;
  for (;; extend_basis()) {
    interrupt_.poll();
    const std::size_t dimension = hessenberg_.size();
    if (dimension < 2 && !is_complete_) continue;
    const Coordinates found = solve_within(dimension, time);
    const double error = distance(found, is_complete_ ? found : solve_within(dimension - 1, time));
    if (!(error <= tolerance)) {
      if (is_complete_ || dimension == largest_basis) return false;
      continue;
    }
    chances = combined(found.chances);
    for (double& chance : chances) chance = std::max(chance, 0.0);
    const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
    for (double& chance : chances) chance /= total;
    const std::vector<double> means = combined(found.means);
    for (std::size_t i = 0; i < means.size(); ++i) {
      const double so_far = std::max(means[i] * time, times_so_far_[i]);
      times[i] += so_far - times_so_far_[i];
      times_so_far_[i] = so_far;
    }
    elapsed_ = time;
    error_ = tolerance;
    return true;
  }
}

double KrylovSteps::advance(std::vector<double>& chances, double duration, std::span<double> times) {
  // A basis serves best for times of about ten shifts, and well enough from a few to a few hundred.
  constexpr double shifts_in_a_step = 10;
  constexpr double most_shifts = 300;
  constexpr int most_setbacks = 8;
  double step = duration;
  for (int setbacks = 0; duration > 0 && setbacks <= most_setbacks;) {
    step = std::min(step, duration);
    const double reach = elapsed_ + step;
    if (basis_.empty() || reach > most_shifts * shift_) restart(chances, reach / shifts_in_a_step);
    const bool is_first = elapsed_ == 0;
    if (try_step(chances, step, times)) {
      duration -= step;
      continue;
    }
    if (is_first) {
      step /= 4;
      ++setbacks;
    }
    restart(chances, step / shifts_in_a_step);
  }
  return duration;
}

}  // namespace clepsydra::markov
