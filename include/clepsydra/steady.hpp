#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// What adds up from time 0 until `stop` holds, as means over the runs that stop.
struct UntilStop {
  struct Total {
    std::string name;
    double mean = absent;
  };
  std::vector<Total> places, measures;  // integrals over time
  std::vector<Total> transitions;       // firings
};

struct SteadyState {
  // The long-run values are the averages, throughputs and utilisations. `until` is infinite, and counts are absent.
  Results results;

  // From the fluid. Stable means that no eigenvalue has a real part above 0.
  std::optional<bool> stable;
  std::vector<std::complex<double>> eigenvalues;  // largest real part first, without the conserved directions

  // From a Markov chain that can come to its `stop`.
  std::optional<UntilStop> until_stop;
};

// The long-run state. It ignores the horizon, the warm-up and the runs. Throws ModelError, or RunError when the net
// oscillates or grows instead.
SteadyState steady(const Model& model, const RunOptions& options = {});

std::string to_json(const SteadyState& state);
std::string to_tables(const SteadyState& state);

}  // namespace clepsydra
