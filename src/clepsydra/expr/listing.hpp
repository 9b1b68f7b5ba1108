// The instructions of a tape, as plain data.
#pragma once

#include <vector>

#include "clepsydra/expr/evaluate.hpp"

namespace clepsydra {

// A tape has three arrays. `values` holds slots and registers, `work` is read and written, and `given` is only read.
// Each register is set by one instruction.
struct Listing {
  enum class Kind : std::uint8_t {
    operation,   // values[out] = op(values[a], values[b], values[c])
    table,       // values[out] = the value of tables[a]
    read_work,   // values[out] = work[a]
    read_given,  // values[out] = given[a]
    write_work,  // work[out] = values[a]
  };

  struct Instruction {
    Kind kind = Kind::operation;
    Op op = Op::constant;
    Slot out = 0, a = 0, b = 0, c = 0;  // an operation with fewer arguments repeats `a`
  };

  std::vector<std::pair<Slot, double>> constants;
  std::vector<Instruction> fixed, varying;
  std::vector<Expr> tables;   // kept as trees, which search them by halves
  std::vector<Slot> results;  // no other register need hold its value after a run
  Slot time = 0, end = 0;
};

}  // namespace clepsydra
