// The varying instructions of a tape, as straight-line code for this processor.
#pragma once

#include <memory>

#include "clepsydra/expr/listing.hpp"

namespace clepsydra {

class MachineCode {
 public:
  // It takes the three arrays of a Listing, and returns false where the interpreter would throw.
  using Entry = bool (*)(double* values, double* work, const double* given);

  static constexpr std::size_t most_lanes = 4;

  // `lanes` is 1 or most_lanes: each entry of each array is that many numbers, side by side. Only one lane can have
  // tables. The listing must outlive the code. Returns null unless this is an x86-64 processor with AVX2, whose system
  // lets a program write code.
  static std::unique_ptr<MachineCode> compile(const Listing& listing, std::size_t lanes);

  virtual ~MachineCode() = default;
  virtual Entry entry() const = 0;
};

}  // namespace clepsydra
