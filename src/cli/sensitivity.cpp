#include "clepsydra/sensitivity.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct SensitivityCall {
  ModelArgument model;
  SensitivityOptions options;
  bool json = false;
};

void carry_out(SensitivityCall& call) {
  const Model model = call.model.load();
  Sensitivities found;
  {
    const Watch watch(call.options.run);
    found = sensitivity(model, call.options);
  }
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.results.warnings);
}

Option list(const std::string& name, const std::string& help, std::vector<std::string>& target) {
  return {name, "NAME,...", help, [&target](const std::string& given) {
            for (std::string& part : names_in(given)) target.push_back(std::move(part));
          }};
}

}  // namespace

Command sensitivity_command() {
  const auto call = std::make_shared<SensitivityCall>();
  Command command{.name = "sensitivity",
                  .summary = "Find how each result moves with each parameter",
                  .examples = {"sensitivity examples/sirs.toml --method fluid",
                               "sensitivity examples/shop.toml --to tills --of customer.latency"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add(batch_options(call->model, call->options.run));
  command.add(call->model.token_result_options());
  command.add({
      list("--to", "Parameters, or entries such as people[old] (default: all but tables and sizes of sets)",
           call->options.parameters),
      list("--of", "The results, such as places.queue.average (default: each final value)", call->options.results),
      number("--step", "SHARE", "How far each parameter moves (default 0.05; for markov 0.0001)", call->options.step),
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
