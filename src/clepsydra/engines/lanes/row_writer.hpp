// Writes the instructions that work out formulas in the rows of a lane program. Equal parts share a row.
#pragma once

#include "clepsydra/engines/lanes/program.hpp"

namespace clepsydra {

class RowWriter {
 public:
  // Both must outlive it.
  RowWriter(const counts::Network& network, LaneProgram& program);

  Row new_rows(Row count) { return (program_.rows += count) - count; }
  Row row_of(const Expr& expr);
  // The same, but never the row of a switch, which is changed from outside the kernel.
  Row level_row_of(const Expr& expr);

  // Null unless the measure is the total of a family of several places.
  const Net::Family* family_with_total(std::uint32_t measure) const;

 private:
  struct Computed {
    std::size_t hash;
    Expr expr;
    Row row;
  };

  Row row_of_total(const Expr& expr);
  Expr as_arithmetic(const Expr& expr) const;

  const counts::Network& network_;
  LaneProgram& program_;
  std::vector<Computed> computed_;
  std::vector<const Net::Family*> families_;  // of several places
};

}  // namespace clepsydra
