// Many expressions as one flat list of operations, in which a shared part is worked out once.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "clepsydra/expr/machine_code.hpp"

namespace clepsydra {

// It works in the caller's array of values: the slots, then its own registers. The expressions may not read tokens or
// draw. A tape that is run often is turned into machine code, which gives the same bits. Threads may share it.
class Tape {
 public:
  Tape() : Tape(Listing()) {}
  explicit Tape(Listing listing);
  // t is in the slot `time`, and `varies` marks the slots that change between calls of run().
  Tape(std::span<const Expr> exprs, Slot time, const std::vector<bool>& varies, Slot first_register);

  const Listing& listing() const { return shared_->listing; }
  // Where the value of an expression is left.
  Slot result(std::size_t expr) const { return listing().results[expr]; }
  Slot end() const { return listing().end; }

  // Works out the parts that do not vary. Call it before run(), and again when any other slot has changed.
  void prepare(double* values) const;

  // Only a tape from a ListingWriter has a use for the other two arrays.
  void run(double* values, double* work = nullptr, const double* given = nullptr) const {
    const MachineCode::Entry entry = shared_->entry.load(std::memory_order_acquire);
    // Machine code cannot throw. It gives up, and the interpreter then meets the same fault.
    if (entry == nullptr || !entry(values, work, given)) interpret(values, work, given);
  }

 private:
  struct Shared {
    Listing listing;
    std::atomic<MachineCode::Entry> entry = nullptr;
    std::atomic<std::int64_t> runs_until_compiled = 0;
    std::unique_ptr<MachineCode> code;
  };

  void interpret(double* values, double* work, const double* given) const;

  std::shared_ptr<Shared> shared_;
};

}  // namespace clepsydra
