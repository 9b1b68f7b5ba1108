// The options that several commands have.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/run.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {

// MODEL, with --net, --set, --stop and --measure.
struct ModelArgument {
  std::string path, net, stop;
  std::vector<std::pair<std::string, std::string>> changes, measures;

  std::vector<Option> options();
  std::vector<Option> file_and_set_options();
  Model load() const;
  Model applied_to(Model model) const;
};

// The horizon, the runs, the method and its settings, threads and limits.
std::vector<Option> batch_options(RunOptions& options);

Option max_states_option(std::uint64_t& states);
Option json_option(bool& json);

}  // namespace clepsydra::cli
