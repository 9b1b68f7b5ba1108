#pragma once

#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

struct CompileOptions {
  // These stay in slots, for derivatives or for changing them without compiling again.
  std::vector<std::string> open_parameters;

  // Formulas that a command asks about, each under the name of its option. They may read what `stop` may, and become
  // the last measures of the net, in this order.
  std::vector<Measure> questions;
};

// The one place that checks a model. Throws ModelError.
Net compile(const Model& model, const CompileOptions& options = {});

}  // namespace clepsydra
