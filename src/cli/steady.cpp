#include "clepsydra/steady.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct SteadyCall {
  ModelArgument model;
  RunOptions options;
  bool json = false;
};

void carry_out(SteadyCall& call) {
  const SteadyState state = steady(call.model.load(), call.options);
  print(call.json ? to_json(state) : to_tables(state));
  print_warnings(state.results.warnings);
}

}  // namespace

Command steady_command() {
  const auto call = std::make_shared<SteadyCall>();
  Command command{.name = "steady",
                  .summary = "Find the long-run state",
                  .examples = {"steady examples/sirs.toml --method fluid",
                               "steady examples/sir.toml --method markov --set people=100"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add(batch_options(call->options));
  command.add({
      {"--distribution", "PLACE", "With markov: report the share of time at each count; repeatable",
       [call](const std::string& given) { call->options.distributions.push_back(given); }},
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
