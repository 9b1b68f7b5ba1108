// Long steps through time for a stiff chain, whose cost does not grow with its fastest rate.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "clepsydra/engines/markov/elimination.hpp"

namespace clepsydra::markov {

// Shift-and-invert Arnoldi (van den Eshof and Hochbruck 2006). One implicit Euler step damps all that is fast, so a few
// of them span the slow motion, and the chain is solved within that small space. The error is absolute, so small
// chances lose their digits.
class KrylovSteps {
 public:
  // The matrix must outlive this.
  KrylovSteps(const RateMatrix& incoming, Interrupt interrupt) : incoming_(incoming), interrupt_(interrupt) {}

  // Moves the chances on, and adds the time in each state to `times`. They must be as the last call left them. Returns
  // the part of the duration that is left, which is 0 unless the steps did not converge.
  double advance(std::vector<double>& chances, double duration, std::span<double> times);

  // An estimate of the chance that has been misplaced so far.
  double error() const { return past_error_ + error_; }

 private:
  // Coordinates in the basis: of the chances at some time, and of their mean up to then.
  struct Coordinates {
    std::vector<double> chances, means;
  };

  void restart(const std::vector<double>& chances, double shift);
  void prepare_euler_step(double shift);
  std::vector<double> euler_step(const std::vector<double>& from) const;
  void extend_basis();
  Coordinates solve_within(std::size_t dimension, double time) const;
  std::vector<double> combined(const std::vector<double>& coordinates) const;
  double distance(const Coordinates& a, const Coordinates& b) const;
  bool try_step(std::vector<double>& chances, double duration, std::span<double> times);

  const RateMatrix& incoming_;
  Interrupt interrupt_;

  // The chain with one more state, to which every other leaks at the rate 1 / shift_.
  double shift_ = 0;
  RateMatrix leaking_;
  std::optional<std::vector<StateId>> order_;  // for elimination; empty where that is too much work
  std::optional<Elimination> elimination_;

  std::vector<std::vector<double>> basis_;
  std::vector<std::vector<double>> hessenberg_;  // by column: the Euler step of a vector of the basis, in that basis
  bool is_complete_ = false;                     // no Euler step leads out of the basis
  double first_length_ = 0;
  double elapsed_ = 0;                // since the basis was begun
  std::vector<double> times_so_far_;  // likewise
  double error_ = 0, past_error_ = 0;
};

}  // namespace clepsydra::markov
