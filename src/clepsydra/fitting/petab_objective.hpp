// What the fit of a PEtab problem minimises: minus the log likelihood, and minus the log of any priors.
#pragma once

#include "clepsydra/fitting/objective.hpp"
#include "clepsydra/fitting/petab_simulator.hpp"

namespace clepsydra::fitting {

struct PetabScore {
  double log_likelihood = 0, log_prior = 0, chi2 = 0;
};

// Throws a RunError that names the measurement, where a prediction has no density.
PetabScore score_of(const petab::Problem& problem, const Vector& parameters, std::span<const Prediction> predictions);

// An axis has the row of its parameter in the place of a slot. The problem and the simulator must outlive this.
class PetabObjective final : public Objective {
 public:
  PetabObjective(const petab::Problem& problem, PetabSimulator& simulator, std::vector<Axis> its_axes,
                 const RunOptions& options);

  double value(const Vector& at) override;
  std::optional<Slopes> slopes(const Vector& at, double value_there, const std::vector<bool>& moves) override;
  std::optional<Slopes> information(const Vector& at, double value_there, const std::vector<bool>& moves) override;
  double resolution(double value) const override;
  double least_eigenvalue() const override { return 1e-10; }
  bool may_have_corners() const override;
  bool has_partial_curvature() const override { return !has_laplace_; }
  // A noise that is estimated grows along a profile, and the straight line does not show that.
  bool may_guess_profiles() const override { return false; }
  bool can_afford_profiles() const override;
  std::string advice_on_bounds(const Axis& axis) const override;
  Vector rises(const Vector& at, const Geometry& geometry, std::vector<std::string>& warnings) override;

 private:
  enum class Curvature : std::uint8_t { for_steps, expected };

  Vector parameters_at(const Vector& at) const;
  std::optional<std::vector<Prediction>> predict(const Vector& at, const std::vector<bool>& moves);
  std::optional<Slopes> slopes_with(Curvature curvature, const Vector& at, const std::vector<bool>& moves);
  void add_priors(Curvature curvature, const Vector& parameters, const std::vector<bool>& moves, Slopes& slopes) const;

  const petab::Problem& problem_;
  PetabSimulator& simulator_;
  RunOptions options_;
  std::vector<std::size_t> axis_of_;  // by row of the parameter table, for those that are estimated
  bool has_laplace_ = false;
  double least_value_ = infinity;
  double work_of_slopes_ = 0;

  // The last evaluation. The search often asks for the same one again.
  Vector evaluated_at_;
  double value_there_ = infinity;
  std::vector<Prediction> predictions_;
};

}  // namespace clepsydra::fitting
