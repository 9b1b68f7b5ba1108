#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

struct SteadyState {
  // The long-run values are the averages, throughputs and utilisations. `until` is infinite, and counts are absent.
  Results results;

  // From the fluid. Stable means that no eigenvalue has a real part above 0.
  std::optional<bool> stable;
  std::vector<std::complex<double>> eigenvalues;  // largest real part first, without the conserved directions
};

// The long-run state. It ignores the horizon, the warm-up and the runs. Throws ModelError, or RunError when the net
// oscillates or grows instead.
SteadyState steady(const Model& model, const RunOptions& options = {});

std::string to_json(const SteadyState& state);
std::string to_tables(const SteadyState& state);

}  // namespace clepsydra
