// Many expressions as one flat list of operations, in which a shared part is worked out once.
#pragma once

#include <span>
#include <vector>

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra {

// It works in the caller's array of values: the slots, then its own registers. The expressions may not read tokens or
// draw.
class Tape {
 public:
  Tape() = default;
  // t is in the slot `time`, and `varies` marks the slots that change between calls of run().
  Tape(std::span<const Expr> exprs, Slot time, const std::vector<bool>& varies, Slot first_register);

  // Where the value of an expression is left.
  Slot result(std::size_t expr) const { return results_[expr]; }
  Slot end() const { return end_; }

  // Works out the parts that do not vary. Call it before run(), and again when any other slot has changed.
  void prepare(double* values) const;

  void run(double* values) const { execute(varying_, values); }

 private:
  class Writer;
  struct Instruction {
    Op op = Op::constant;
    Slot out = 0, a = 0, b = 0, c = 0;  // of a table, `a` is its place in tables_
  };

  void execute(const std::vector<Instruction>& code, double* values) const;
  double value_of(const Instruction& step, const double* values) const;

  std::vector<std::pair<Slot, double>> constants_;
  std::vector<Instruction> fixed_, varying_;
  std::vector<Expr> tables_;  // kept as trees, which search them by halves
  std::vector<Slot> results_;
  Slot time_ = 0, end_ = 0;
};

}  // namespace clepsydra
