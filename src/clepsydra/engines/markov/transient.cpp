#include "clepsydra/engines/markov/transient.hpp"

#include <fmt/format.h>

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <utility>

#include "clepsydra/engines/markov/long_run.hpp"
#include "clepsydra/engines/markov/poisson.hpp"
#include "clepsydra/limits.hpp"

namespace clepsydra::markov {
namespace {

constexpr double least_chance = 1e-280;        // arithmetic on denormal numbers is slow
constexpr double least_dense_chance = 1e-150;  // The product of two of these is still a normal number.
constexpr double quick_work = 1.5e9;

PoissonCut cut_for(Transient::Tails tails) {
  return tails == Transient::Tails::far ? PoissonCut{least_chance, 36} : PoissonCut{1e-40, 14};
}

void add_multiple(std::span<double> sums, double factor, const std::vector<double>& terms) {
  if (factor == 0) return;
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += factor * terms[i];
}

}  // namespace

Transient::Transient(const RateMatrix& incoming, std::vector<double> initial, double horizon, Tails tails,
                     Interrupt interrupt)
    : incoming_(incoming),
      tails_(tails),
      interrupt_(interrupt),
      chances_(std::move(initial)),
      staying_(exit_rates(incoming)) {
  // A little above the fastest exit, so that the steps have no period.
  rate_ = 1.02 * std::ranges::max(staying_);
  for (double& rate : staying_) rate = rate_ - rate;
  total_steps_ = rate_ * horizon;
  steps_left_ = total_steps_;
  is_settled_ = rate_ == 0;
  if (!(total_steps_ < infinity)) throw RunError("the fastest rate times the horizon is too large for floating point.");
}

// The distance to the long run never grows, so once it is small the rest is known.
bool Transient::has_settled(const std::vector<double>& chances) {
  constexpr double near = 1e-10, worth_solving = 1000, work_before_giving_up = 5e9;
  if (!limit_ && steps_ >= worth_solving && total_steps_ >= 3 * steps_) {
    try {
      LongRun long_run(incoming_, interrupt_);
      limit_ = long_run.solve(chances);
      for (StateId state = 0; state < chances.size(); ++state) (*limit_)[state] *= long_run.is_recurrent(state) ? 1 : 0;
    } catch (const RunError&) {
      interrupt_.poll();
      limit_.emplace();
    }
  }
  if (limit_ && !limit_->empty()) {
    const auto gap = [](double a, double b) { return std::abs(a - b); };
    distance_ = std::transform_reduce(chances.begin(), chances.end(), limit_->begin(), 0.0, std::plus<>(), gap);
    const auto has_its_digits = [](double chance, double limit) {
      return std::abs(chance - limit) <= 1e-8 * limit + least_chance;
    };
    is_settled_ = distance_ <= near && (tails_ == Tails::near || std::ranges::equal(chances, *limit_, has_its_digits));
    if (is_settled_) return true;
  }
  const bool has_no_other_way = has_krylov_failed_ || tails_ == Tails::far;
  if (has_no_other_way && steps_left_ * step_work() > 10 * limits::solver_work &&
      steps_ * step_work() > work_before_giving_up) {
    throw RunError(
        fmt::format("the solver did not converge: uniformisation would need {:.2g} steps, as the fastest "
                    "state is left at the rate {:.3g}. Shorten --until, make the fastest transitions "
                    "immediate, or use simulation: --method stochastic.",
                    total_steps_, rate_));
  }
  return false;
}

void Transient::uniformise(std::vector<double>& chances, double duration, std::span<double> times, bool may_settle) {
  const double mean = rate_ * duration, first = first_likely(mean, cut_for(tails_));
  std::vector<double> now = chances, next(now.size()), weights, beyond;
  std::ranges::fill(chances, 0);
  double weight_left = 1, time_left = duration;
  for (std::uint64_t step = 0;; ++step) {
    interrupt_.poll();
    if (may_settle && std::fmod(++steps_, 32) == 0 && has_settled(now)) {
      add_multiple(chances, weight_left, *limit_);
      add_multiple(times, std::max(time_left, 0.0), *limit_);
      return;
    }
    if (static_cast<double>(step) >= first) {
      if (weights.empty()) {
        beyond = weights = poisson_weights(mean, cut_for(tails_));
        std::exclusive_scan(weights.rbegin(), weights.rend(), beyond.rbegin(), 0.0);
      }
      const std::size_t i = step - static_cast<std::uint64_t>(first);
      add_multiple(chances, weights[i], now);
      weight_left = beyond[i];
      if (i + 1 == weights.size()) return;
    }
    add_multiple(times, weight_left / rate_, now);
    time_left -= weight_left / rate_;
    const double per_rate = 1 / rate_;
    for (StateId state = 0; state < now.size(); ++state) {
      const double chance = (staying_[state] * now[state] + incoming_.row_times(state, now.data())) * per_rate;
      next[state] = chance < least_chance ? 0 : chance;
    }
    now.swap(next);
  }
}

void Transient::square_up_to(double duration) {
  const std::size_t size = chances_.size();
  const int squarings = std::max(std::ilogb(rate_ * duration) + 1, 0);
  passage_.assign(size * size, 0);
  sojourn_.assign(size * size, 0);
  for (std::size_t from = 0; from < size; ++from) {
    std::vector<double> column(size);
    column[from] = 1;
    uniformise(column, std::ldexp(duration, -squarings), std::span(sojourn_).subspan(from * size, size), false);
    std::ranges::copy(column, &passage_[from * size]);
  }
  const auto rows = static_cast<Eigen::Index>(size);
  Eigen::Map<Eigen::MatrixXd> passage(passage_.data(), rows, rows), sojourn(sojourn_.data(), rows, rows);
  for (int i = 0; i < squarings; ++i) {
    interrupt_.poll();
    sojourn += passage * sojourn;
    passage = passage * passage;
    // Each squaring would double the rounding in a column's sum.
    for (Eigen::Index from = 0; from < rows; ++from) passage.col(from) /= passage.col(from).sum();
    for (std::vector<double>* matrix : {&passage_, &sojourn_})
      std::ranges::replace_if(
          *matrix, [](double entry) { return entry < least_dense_chance; }, 0);
  }
  squared_duration_ = duration;
}

double Transient::squaring_work(double steps) const {
  constexpr double most_dense = 2000;
  const auto size = static_cast<double>(chances_.size());
  return size > most_dense ? infinity : 1e6 + std::pow(size, 3) * std::log2(2 + steps) / 2;
}

// Uniformisation and squaring keep the digits of small chances, so they are preferred while they are quick.
bool Transient::is_worth_krylov_steps() const {
  constexpr double many_steps = 3e4;
  return tails_ == Tails::near && !has_krylov_failed_ && steps_left_ > many_steps &&
         steps_left_ * step_work() > quick_work;
}

// Takes steps for as long as they bring the chain quickly nearer to its long run. Returns the time that is left.
double Transient::let_settle(double duration, std::span<double> times) {
  constexpr double least_gain = 4;
  while (duration > 0 && !is_settled_ && settling_.goes_on) {
    const double part = std::min(duration, std::max(settling_.next_look - steps_, 1.0) / rate_);
    uniformise(chances_, part, times, true);
    duration -= part;
    if (steps_ < settling_.next_look) continue;
    settling_ = {
        .goes_on = distance_ < settling_.distance / least_gain, .next_look = 1.5 * steps_, .distance = distance_};
  }
  return duration;
}

void Transient::advance_sparse(double duration, std::span<double> times) {
  if (is_worth_krylov_steps()) {
    if (!krylov_) duration = let_settle(duration, times);
    if (is_settled_) return add_multiple(times, duration, chances_);
    if (duration == 0) return;
    if (!krylov_) krylov_.emplace(incoming_, interrupt_);
    duration = krylov_->advance(chances_, duration, times);
    krylov_error_ = std::max(krylov_error_, krylov_->error());
    has_krylov_failed_ = duration > 0;
  }
  if (duration == 0) return;
  krylov_.reset();
  uniformise(chances_, duration, times, true);
}

std::string Transient::engine() const {
  if (has_taken_krylov_steps()) return "uniformisation/krylov";
  return passage_.empty() ? "uniformisation" : "uniformisation/squaring";
}

void Transient::advance(double duration, std::span<double> times) {
  if (duration == 0) return;
  ++advances_;
  if (is_settled_) return add_multiple(times, duration, chances_);
  const auto size = static_cast<double>(chances_.size());
  const double dense_work = squaring_work(rate_ * duration);
  const double sparse_work = total_steps_ * step_work();
  // The steps of a grid differ in their last bits.
  const bool is_squared = std::abs(duration - squared_duration_) <= 1e-9 * duration;
  const bool suits_squaring = sparse_work >= 4 * dense_work && rate_ * duration >= size / 4 &&
                              (dense_work <= quick_work || !is_worth_krylov_steps());
  if (!is_squared && !suits_squaring) {
    advance_sparse(duration, times);
    steps_left_ -= rate_ * duration;
    return;
  }
  krylov_.reset();
  steps_left_ -= rate_ * duration;
  if (!is_squared) square_up_to(duration);
  const std::vector<double> before = std::exchange(chances_, std::vector<double>(chances_.size()));
  for (std::size_t from = 0, at = 0; from < before.size(); ++from) {
    for (std::size_t to = 0; to < before.size(); ++to, ++at) {
      chances_[to] += before[from] * passage_[at];
      times[to] += before[from] * sojourn_[at];
    }
  }
}

double Transient::residual() const {
  return std::abs(1 - std::accumulate(chances_.begin(), chances_.end(), 0.0)) + (is_settled_ ? distance_ : 0) +
         krylov_error_;
}

double Transient::least_sure_chance() const {
  double error = cut_for(tails_).least_weight * (advances_ + total_steps_) + krylov_error_;
  if (!passage_.empty()) error += least_dense_chance * static_cast<double>(chances_.size()) * (1 + total_steps_);
  if (is_settled_ && tails_ == Tails::near) error += distance_;
  return error > 0 ? std::pow(10, std::ceil(std::log10(error)) + 3) : 0;
}

double Transient::work_for_far_tails() const {
  // This many steps take the Poisson weights from their mode to the cut, however short the advance.
  constexpr double steps_in_a_tail = 200;
  const auto size = static_cast<double>(chances_.size());
  const double dense_work = size * steps_in_a_tail * step_work() + squaring_work(total_steps_);
  const double sparse_work = (2 * total_steps_ + steps_in_a_tail * advances_) * step_work();
  if (has_taken_krylov_steps()) return std::min(dense_work, sparse_work);
  return passage_.empty() ? sparse_work : dense_work;
}

}  // namespace clepsydra::markov
