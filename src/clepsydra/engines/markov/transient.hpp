// The chances of the states of a chain as time passes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/engines/markov/krylov_steps.hpp"
#include "clepsydra/engines/markov/rate_matrix.hpp"
#include "clepsydra/results/interrupt.hpp"

namespace clepsydra::markov {

// Uniformisation (Jensen 1953). Its cost grows with the fastest rate times the horizon, so a chain that has reached its
// long run stops there, a small stiff one squares its matrix instead, and a large stiff one takes KrylovSteps.
class Transient {
 public:
  // To follow the far tails costs several times as many steps, and keeps the digits of far smaller chances.
  enum class Tails : std::uint8_t { near, far };

  // The matrix must outlive this. `horizon` is how far it will be advanced in all.
  Transient(const RateMatrix& incoming, std::vector<double> initial, double horizon, Tails tails, Interrupt interrupt);

  // Adds the time spent in each state meanwhile to `times`. Throws RunError when the work has no end in sight.
  void advance(double duration, std::span<double> times);

  const std::vector<double>& chances() const { return chances_; }

  // The chance that was lost or misplaced.
  double residual() const;
  // A chance above this has at least its first three digits right.
  double least_sure_chance() const;
  // About how many operations it would take to advance as far again with the far tails.
  double work_for_far_tails() const;
  bool has_taken_krylov_steps() const { return krylov_error_ > 0; }
  std::string engine() const;

 private:
  void uniformise(std::vector<double>& chances, double duration, std::span<double> times, bool may_settle);
  bool has_settled(const std::vector<double>& chances);
  void square_up_to(double duration);
  double step_work() const { return static_cast<double>(incoming_.other.size() + 3 * chances_.size()); }
  double squaring_work(double steps) const;
  bool is_worth_krylov_steps() const;
  double let_settle(double duration, std::span<double> times);
  void advance_sparse(double duration, std::span<double> times);

  const RateMatrix& incoming_;
  Tails tails_;
  Interrupt interrupt_;
  std::vector<double> chances_, staying_;  // by state; the rate of the jumps to itself that make all exits alike
  double rate_ = 0, total_steps_ = 0, steps_ = 0;
  double advances_ = 0;

  std::optional<std::vector<double>> limit_;  // empty when it could not be found
  bool is_settled_ = false;
  double distance_ = 0;

  // Dense, with a column for each initial state: the chances after `squared_duration_`, and the times until then.
  std::vector<double> passage_, sojourn_;
  double squared_duration_ = 0;

  // Whether plain steps still promise to settle the chain, by its distance from the long run at the last look.
  struct Settling {
    bool goes_on = true;
    double next_look = 1100;  // in steps; just after the long run has been solved for
    double distance = infinity;
  } settling_;

  std::optional<KrylovSteps> krylov_;
  bool has_krylov_failed_ = false;
  double krylov_error_ = 0;
  double steps_left_ = 0;  // to the horizon
};

}  // namespace clepsydra::markov
