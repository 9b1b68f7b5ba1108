#pragma once

#include <string>
#include <vector>

#include "clepsydra/model.hpp"
#include "clepsydra/model/net.hpp"

namespace clepsydra {

struct CompileOptions {
  // These stay in slots, for derivatives or for changing them without compiling again.
  std::vector<std::string> open_parameters;
  // Parameters take their `when_counted`.
  bool counts_tokens = false;

  // Formulas that a command asks about, each under the name of its option. They may read what `stop` may, and become
  // the last measures of the net, in this order.
  std::vector<Measure> questions;
};

// The one place that checks a model. Throws ModelError.
Net compile(const Model& model, const CompileOptions& options = {});

// The same for one method. An empty name stands for the model's own.
Net compile_for(const Model& model, std::string_view method, CompileOptions options = {});

// Likewise, for a model that is not needed afterwards. A large one is then never in memory beside the whole of its net.
Net compile_and_discard(Model model, std::string_view method);

}  // namespace clepsydra
