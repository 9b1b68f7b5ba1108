// The options of `fit` that the command line and Python share.
#pragma once

#include "clepsydra/fit.hpp"
#include "cli/shared_options.hpp"

namespace clepsydra::cli {

// The files that a fit is written to. An empty name stands for none.
struct FitFiles {
  std::string output, simulations;

  // Refuses, before any long work, a file that only a PEtab problem can give.
  void require_no_petab_table() const;
  // Returns what the format of the model could not hold.
  std::vector<std::string> write(const Fit& found) const;
};

std::vector<Option> fit_options(FitOptions& options, FitFiles& files);

// Gives a PEtab problem the values of --set, and refuses what would change its model.
void take_changes_for_problem(const ModelArgument& changes, FitOptions& options);

}  // namespace clepsydra::cli
