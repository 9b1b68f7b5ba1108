// The sum, the least or the greatest of values that come and go.
#pragma once

#include <cmath>
#include <vector>

#include "clepsydra/clocks/deadline_heap.hpp"
#include "clepsydra/expr/operation.hpp"

namespace clepsydra::events {

class Fold {
 public:
  // `op` is `add`, `min` or `max`.
  void reset(Op op) {
    *this = {};
    op_ = op;
  }

  // The value must not be NaN.
  void set(std::uint32_t id, double value) {
    erase(id);
    if (id >= values_.size()) values_.resize(id + 1, not_a_number);
    values_[id] = value;
    if (op_ == Op::add) return add(value, 1);
    least_.grow(id + 1);
    least_.set(id, op_ == Op::min ? value : -value, 0);
  }

  // The id need not have a value.
  void erase(std::uint32_t id) {
    if (id >= values_.size() || std::isnan(values_[id])) return;
    if (op_ == Op::add) {
      add(values_[id], -1);
    } else {
      least_.remove(id);
    }
    values_[id] = not_a_number;
  }

  double value() const {
    if (op_ != Op::add) return op_ == Op::min ? least_.top().time : -least_.top().time;
    return sum_ + lost_ + (highest_ > 0 ? infinity : 0) - (lowest_ > 0 ? infinity : 0);
  }

 private:
  // What each addition rounds away is kept too (Neumaier 1974), so that a value which has gone leaves no trace.
  void add(double value, int times) {
    if (std::isinf(value)) {
      std::int64_t& count = value > 0 ? highest_ : lowest_;
      count += times;
      return;
    }
    const double term = times * value;
    const double sum = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - sum) + term : (term - sum) + sum_;
    sum_ = sum;
    terms_ += value != 0 ? times : 0;
    if (terms_ > 0) return;
    sum_ = 0;
    lost_ = 0;
  }

  Op op_ = Op::add;
  std::vector<double> values_;  // by id; NaN where there is none
  double sum_ = 0, lost_ = 0;
  std::int64_t terms_ = 0;                 // that are finite and not 0
  std::int64_t highest_ = 0, lowest_ = 0;  // how many are infinite
  DeadlineHeap least_;                     // of the values, or for a maximum of their negatives
};

}  // namespace clepsydra::events
