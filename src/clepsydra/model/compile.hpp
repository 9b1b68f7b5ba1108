#pragma once

#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

struct CompileOptions {
  // These stay in slots, for derivatives or for changing them without compiling again.
  std::vector<std::string> open_parameters;
};

// The one place that checks a model. Throws ModelError.
Net compile(const Model& model, const CompileOptions& options = {});

}  // namespace clepsydra
