#include "cli/explore_options.hpp"

#include <algorithm>

#include "clepsydra/explore/limits.hpp"

namespace clepsydra::cli {

// One move of a slider can make a queue grow without end, and that must not fill the machine.
ExploreCall::ExploreCall() {
  run.limits.tokens = limits::explored_tokens;
  run.limits.matches = limits::explored_tokens;
}

std::vector<Option> ExploreCall::options() {
  std::vector<Option> all = model.options();
  std::ranges::move(batch_options(model, run), std::back_inserter(all));
  std::ranges::move(model.token_result_options(), std::back_inserter(all));
  all.push_back(model.length("--every", "DT", "The grid of the charts over time", run.every));
  for (Option& option : all) {
    if (option.name == "--runs") option.help = "How many runs to add up to (default 1000)";
    if (option.name == "--threads") option.help = "How many threads (default: all cores but one, for the browser)";
    if (option.name == "--until") option.help = "The horizon, such as 100 or 4h (default: the file's, or else 100)";
    if (!option.name.starts_with("--")) continue;
    option.take = [this, name = option.name, take = option.take](const std::string& given) {
      take(given);
      explore.arguments.emplace_back(name, given);
    };
  }
  return all;
}

std::unique_ptr<Explorer> ExploreCall::start() {
  explore.file = model.path;
  // Loading gives the options their lengths of time, in the unit that the model now has.
  const auto load = [this] {
    Model loaded = unsaved ? model.applied_to(*unsaved) : model.load();
    return ModelToExplore{std::move(loaded), run};
  };
  return std::make_unique<Explorer>(load, explore);
}

}  // namespace clepsydra::cli
