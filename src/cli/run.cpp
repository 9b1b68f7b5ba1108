#include "clepsydra/run.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct RunCall {
  ModelArgument model;
  RunOptions options;
  bool json = false;
};

void carry_out(RunCall& call) {
  const Model model = call.model.load();
  Results results;
  {
    const Watch watch(call.options);
    results = run(model, call.options);
  }
  print(call.json ? to_json(results) : to_tables(results));
  print_warnings(results.warnings);
}

}  // namespace

Command run_command() {
  const auto call = std::make_shared<RunCall>();
  RunOptions& options = call->options;
  Command command{
      .name = "run",
      .summary = "Simulate a model and print the answers",
      .examples = {"run examples/clinic.toml", "run examples/sirs.toml --until 365 --runs 1000 --every 7 --out results",
                   "run examples/shop.toml --set tills=3 --precision 0.01 --of queue --json"},
      .options = call->model.options(),
      .action = [call] { carry_out(*call); }};
  command.add(batch_options(options));
  command.add({
      number("--every", "DT", "Record the trajectory on this grid", options.every),
      number("--precision", "P", "Add runs until the 95% interval of --of is within this share of its mean",
             options.precision),
      text("--of", "NAME", "A result, such as queue or places.queue.final", options.of),
      count("--max-runs", "N", "The most runs that --precision may make", options.limits.runs),
      {"--distribution", "PLACE", "Report the share of time at each count; repeatable",
       [&options](const std::string& given) { options.distributions.push_back(given); }},
      text("--out", "DIR", "Write runs.csv, trajectory.csv, results.json and streams here", options.out),
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
