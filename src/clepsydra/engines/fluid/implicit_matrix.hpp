// The matrix I - gamma J of the implicit solvers in one run, where J is the Jacobian.
#pragma once

#include "clepsydra/engines/fluid/gates.hpp"

namespace clepsydra::fluid {

// The system's elimination plan factors it where it can, and KLU otherwise.
class ImplicitMatrix {
 public:
  explicit ImplicitMatrix(const System& system) : system_(&system) {}

  // So that one run leaves no trace in the next.
  void reset() { lu_.reset(); }

  // Takes J from the slopes of the flows in `values`. `gates` is null unless some are free, and then they have been
  // linearised. The rows of muted components are 0.
  void update(const double* values, const Gates* gates, std::span<const std::uint32_t> muted);

  // Returns false when the matrix is singular.
  bool factor(double gamma);
  void solve(double* b);

 private:
  void list_entries(const double* values, const Gates* gates, std::span<const std::uint32_t> muted);
  void add_entry(std::size_t row, std::size_t column, double value);
  void add_gate_rows(const double* values, const Gates& gates);

  const System* system_;
  const EliminationPlan* plan_ = nullptr;  // null while KLU is in use
  std::vector<double> slopes_, scaled_slopes_, factors_;

  std::vector<MatrixEntry> jacobian_, borders_, matrix_;
  std::vector<double> bordered_;
  std::size_t free_gates_ = 0;
  SparseLu lu_;
};

}  // namespace clepsydra::fluid
