#include "clepsydra/steady.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "clepsydra/structure/families.hpp"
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

// The long run has no horizon and makes no runs. A call that gives the options of `run` is still taken, so that one
// list of options serves both commands.
std::vector<Option> long_run_options(ModelArgument& model, RunOptions& options) {
  constexpr std::array<std::string_view, 10> unused{"--tolerance",  "--until",      "--warmup",  "--runs",
                                                    "--seed",       "--first-run",  "--sampler", "--vectors",
                                                    "--max-tokens", "--max-matches"};
  std::vector<Option> all = batch_options(model, options);
  for (Option& option : all) {
    if (option.name == "--method") option.help = "fluid (default), which suits large counts, or markov, which is exact";
    if (std::ranges::count(unused, option.name) > 0) option.help = "Has no effect on the long run";
  }
  return all;
}

}  // namespace

Command steady_command() {
  const auto call = std::make_shared<SteadyCall>();
  Command command{.name = "steady",
                  .summary = "Find the long-run state, of the fluid or of the exact chain",
                  .examples = {"steady examples/sirs.toml --method fluid",
                               "steady examples/sir.toml --method markov --set people=100"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add(long_run_options(call->model, call->options));
  command.add({
      {"--distribution", "NAME", "With markov: the share of time at each count of a place or measure; repeatable",
       [call](const std::string& given) { call->options.distributions.push_back(with_plain_indices(given)); }},
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
