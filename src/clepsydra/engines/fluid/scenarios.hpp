// One net solved again and again for other values of its parameters, with or without derivatives: for sweeps,
// sensitivities, optimisation and fitting.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "clepsydra/results/record.hpp"
#include "clepsydra/results/settings.hpp"

namespace clepsydra {

// For one thread. Whatever the model draws for each run is taken at its mean, with a warning.
class FluidScenarios {
 public:
  enum class Derivatives : std::uint8_t { none, wanted };

  // The net must have been compiled with these parameters open. The first three must outlive this.
  FluidScenarios(const Net& net, const Settings& settings, const Columns& columns,
                 const std::vector<std::string>& parameters, Derivatives derivatives);
  FluidScenarios(const FluidScenarios&) = delete;
  FluidScenarios& operator=(const FluidScenarios&) = delete;
  ~FluidScenarios();

  // With a value for each parameter, or none for the model's own. Throws RunError, and can be called again after that.
  const RunRecord& solve(std::span<const double> values = {});

  // How many of its scenarios solve_together() works on at once. It is more than 1 where they share the processor's
  // vectors.
  std::size_t most_together() const;

  struct Solution {
    RunRecord record;
    std::string engine_name;
  };
  // The same results as from solve(), with no derivatives. A RunError in one scenario ends them all.
  std::span<const Solution> solve_together(std::span<const std::vector<double>> scenarios);

  // A solve that needs more slices of work than this throws RunError. A slice is some thousand steps of a small net.
  void limit_slices(std::uint64_t most);

  // The rest is about the last call of solve().

  std::uint64_t slices() const;

  double value(std::size_t parameter) const;

  // The derivative of every column of the row, the trajectory's too, by forward sensitivities.
  const std::vector<double>& slopes(std::size_t parameter) const;

  // The amount below which a place's result is the solver's error.
  double noise(PlaceId place) const;

  std::string engine_name() const;
  const std::vector<std::string>& warnings() const;

 private:
  struct Inside;
  std::unique_ptr<Inside> inside_;
};

}  // namespace clepsydra
