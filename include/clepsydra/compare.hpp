// `run --compare`: whether an approximation holds for a model.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

struct Comparison {
  Results stochastic;
  Results fluid;             // or those of the adaptive method, when that was asked for
  bool fluid_leads = false;  // it is the method that was asked for

  const Results& leading() const { return fluid_leads ? fluid : stochastic; }
  std::vector<std::string> warnings() const;  // of both
};

// Runs the model both ways. Only the method that was asked for writes files. Throws ModelError or RunError.
Comparison compare(const Model& model, const RunOptions& options = {});

// The results of the leading method, with the other's under its name.
std::string to_json(const Comparison& comparison);
std::string to_tables(const Comparison& comparison);

}  // namespace clepsydra
