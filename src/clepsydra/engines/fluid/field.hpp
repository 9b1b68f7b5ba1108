// The right-hand side of a system in one run, with its derivatives.
#pragma once

#include "clepsydra/engines/fluid/gates.hpp"
#include "clepsydra/engines/fluid/history.hpp"
#include "clepsydra/engines/fluid/implicit_matrix.hpp"
#include "clepsydra/engines/fluid/ode.hpp"

namespace clepsydra::fluid {

// Its vectors hold the components, then their derivatives in each direction, block after block.
class Field final : public Ode {
 public:
  Field(const System& system, std::size_t directions);

  const System& system() const { return *system_; }
  std::size_t directions() const { return directions_.size(); }
  double* values() { return values_.data(); }
  Gates& gates() { return gates_; }
  History& history() { return history_; }

  // The change of each slot in one direction. The caller sets those of the parameters and of t.
  std::vector<double>& direction(std::size_t index) { return directions_[index]; }

  void begin();
  // Call this when a slot has changed, other than t, the states and the gates.
  void prepare();

  // While it is set, t stands at this value, and the solver's time counts the work of the immediates.
  std::optional<double> instant;
  // Components that stand still.
  std::vector<std::uint32_t> muted;
  // The earliest time at which derivative() saw a held switch leave, or no balance of the gates.
  double unsettled_at = infinity;

  // Whether the derivative is nothing but the system's flows and sums.
  bool is_plain() const { return gates_.held().empty() && directions_.empty() && muted.empty() && !instant; }

  void load(double time, const double* state);

  // Runs the flows at the loaded state. Returns whether the held switches all stay held.
  bool run_flows();
  bool immediates_run_free() const;

  void derivative(double time, const double* state, double* slope) override;
  bool attempt_tsit5(double* memory) override;
  void attempt_taylor(double* memory) override;
  void update_jacobian(double time, const double* state) override;
  bool factor(double gamma) override;
  void solve(double* b) override;
  bool drift(double* change) override;

  // After derivative(): readies tangent(), which gives the change of that derivative in one direction.
  void linearise();
  void require_slopes();
  void load_direction(std::size_t index, const double* tangent);
  void tangent(const std::vector<double>& direction, const double* slope, double* change);

 private:
  void add_up(const std::vector<double>& flows, double* sums) const;
  void finish(double* slope) const;

  const System* system_;
  const System::Slopes* slopes_ = nullptr;
  std::size_t size_;
  std::vector<double> values_;
  std::vector<std::vector<double>> directions_;
  Gates gates_;
  History history_;
  std::vector<std::uint32_t> pinned_;  // the states that a boundary holds still just now
  std::vector<double> flow_changes_, moves_;
  ImplicitMatrix matrix_;
  std::uint64_t plain_attempts_ = 0;  // over all runs
  const StepCode* step_code_ = nullptr;
  LaneArray step_registers_;
  const Tape* taylor_step_ = nullptr;
  std::vector<double> taylor_registers_;
};

}  // namespace clepsydra::fluid
