#include "clepsydra/optimise.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {
namespace {

struct OptimiseCall {
  ModelArgument model;
  OptimiseOptions options;
  bool json = false;
};

void carry_out(OptimiseCall& call) {
  const Model model = call.model.load();
  Optimum found;
  {
    const Watch watch(call.options.run);
    found = optimise(model, call.options);
  }
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.warnings);
}

}  // namespace

Command optimise_command() {
  const auto call = std::make_shared<OptimiseCall>();
  OptimiseOptions& options = call->options;
  Command command{
      .name = "optimise",
      .summary = "Find the best values of some parameters",
      .examples =
          {R"(optimise examples/clinic.toml --free doctors=3:8 --minimise doctors --subject-to "patient.latency.p95 <= 45")",
           R"(optimise examples/sirs.toml --method fluid --free contacts=0.1:0.5 --maximise contacts --subject-to "I.max <= 200")"},
      .options = call->model.options(),
      .action = [call] { carry_out(*call); }};
  command.add({
      {"--free", "NAME=LOW:HIGH", "A parameter, resource or initial count to choose; add :whole or :real; repeatable",
       [&options](const std::string& given) { options.free.push_back(free_value_in(given)); }},
      text("--minimise,--minimize", "EXPR", "An expression of parameters and results", options.minimise),
      text("--maximise,--maximize", "EXPR", "Likewise", options.maximise),
      {"--subject-to", "COMPARISON", "A constraint, such as \"job.latency.p95 <= 30\"; repeatable",
       [&options](const std::string& given) { options.subject_to.push_back(given); }},
      flag("--steady", "Judge by the long run, by fluid or markov", options.steady),
      count("--max-candidates", "N", "The limit on the values tried (default 5000)", options.max_candidates),
      count("--max-runs", "N", "The most runs of a finalist (default 16 times --runs)", options.max_runs),
  });
  command.add(batch_options(call->model, options.run));
  command.add(call->model.token_result_options());
  command.add({json_option(call->json)});
  return command;
}

}  // namespace clepsydra::cli
