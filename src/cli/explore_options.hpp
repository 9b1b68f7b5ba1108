// The options of `explore`, which the command line and Python share.
#pragma once

#include <memory>
#include <optional>

#include "clepsydra/explore.hpp"
#include "cli/shared_options.hpp"

namespace clepsydra::cli {

// The options point into it, and it must outlive its explorer.
struct ExploreCall {
  ExploreCall();

  // Each also notes what it was given, for the command that the page shows.
  std::vector<Option> options();
  std::unique_ptr<Explorer> start();

  ModelArgument model;
  std::optional<Model> unsaved;  // It stands in for a file.
  RunOptions run;
  ExploreOptions explore;
};

}  // namespace clepsydra::cli
