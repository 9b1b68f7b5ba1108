// The options that several commands have.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/run.hpp"
#include "cli/command.hpp"

namespace clepsydra::cli {

// MODEL, with --net, --set, --stop, --start-date and --measure.
struct ModelArgument {
  std::string path, net, stop, start_date;
  std::optional<std::uint64_t> cases;
  std::vector<std::pair<std::string, std::string>> changes, measures;
  std::string by;
  bool concentrations = false;
  std::vector<double> quantiles;
  // The options that were given with a unit, in seconds. They get their values once the model's own unit is known.
  struct Length {
    std::string option;
    std::optional<double>* target = nullptr;
    double seconds = 0;
  };
  std::vector<Length> lengths;

  std::vector<Option> options();
  std::vector<Option> file_and_set_options();
  std::vector<Option> token_result_options();
  Option cases_option();
  // For a length of time, which may have a unit.
  Option length(const std::string& name, const std::string& value, const std::string& help,
                std::optional<double>& target);
  Model load() const;
  Model applied_to(Model model) const;
  // With --cases, the horizon is found by simulation unless --until gives one.
  void find_horizon(const Model& model, RunOptions& options) const;
};

// The horizon, the runs, the method and its settings, threads and limits.
std::vector<Option> batch_options(ModelArgument& model, RunOptions& options);

std::vector<Option> rare_options(RunOptions& options);
Option max_states_option(std::uint64_t& states);
Option json_option(bool& json);

}  // namespace clepsydra::cli
