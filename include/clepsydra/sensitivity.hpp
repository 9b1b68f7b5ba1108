#pragma once

#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

struct SensitivityOptions {
  RunOptions run;
  std::vector<std::string> parameters;  // all of them when empty
  std::vector<std::string> results;  // named as for Results::at; the final value of each place and measure when empty
  // Of stochastic runs and Markov chains: the share by which each parameter moves. 0.05 and 0.0001 when left out.
  std::optional<double> step;
};

// How one result moves with one parameter. Whatever is defined from that parameter moves with it.
struct Dependence {
  std::string parameter, result;
  double parameter_value = absent, result_value = absent;
  Estimate derivative;
  Estimate elasticity;  // the result's change in percent for 1% more of the parameter; absent for a result of 0
  std::array<double, 2> between{absent, absent};  // the parameter's values in a finite difference; none for the fluid
};

struct Sensitivities {
  Results results;                      // at the parameters' own values
  std::vector<Dependence> dependences;  // parameter by parameter
};

// Throws ModelError or RunError.
Sensitivities sensitivity(const Model& model, const SensitivityOptions& options = {});

std::string to_json(const Sensitivities& found);
std::string to_tables(const Sensitivities& found);  // ranked by elasticity

}  // namespace clepsydra
