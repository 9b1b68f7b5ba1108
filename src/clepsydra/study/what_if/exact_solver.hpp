// One scenario after another, by a method with no sampling error.
#pragma once

#include <memory>

#include "clepsydra/engines/fluid/scenarios.hpp"
#include "clepsydra/study/what_if/family.hpp"

namespace clepsydra::what_if {

// For one thread. The fluid's equations are built once, and each scenario only puts its values in their slots.
class ExactSolver {
 public:
  // The family must outlive it.
  ExactSolver(const Family& family, FluidScenarios::Derivatives derivatives);

  // Throws ModelError or RunError, which names the scenario.
  Results solve(const Values& values);

  // How many scenarios solve_together() takes at once.
  std::size_t most_together() const { return fluid_ ? fluid_->most_together() : 1; }
  // It gives what solve() gives for each, and no derivatives.
  std::vector<Results> solve_together(std::span<const Values> scenarios);

  // The derivative of each of figures_of(the last results) by one varied value. Empty when the method gave none.
  std::vector<double> slopes(std::size_t varied) const;

 private:
  bool is_open(const Values& values) const;
  void rethrow_if_interrupted() const;
  Results results_of(const RunRecord& record, std::string engine, double seconds) const;
  Results solve_alone(const Values& values) const;

  const Family& family_;
  std::optional<Columns> columns_;
  std::unique_ptr<FluidScenarios> fluid_;
  bool wants_slopes_, has_slopes_ = false;
};

}  // namespace clepsydra::what_if
