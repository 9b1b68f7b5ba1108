#include "clepsydra/check.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct CheckCall {
  ModelArgument model;
  CheckOptions options;
  bool json = false;
};

void carry_out(const CheckCall& call) {
  const Check found = check(call.model.load(), call.options);
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.warnings);
}

}  // namespace

Command check_command() {
  const auto call = std::make_shared<CheckCall>();
  CheckOptions& options = call->options;
  Command command{.name = "check",
                  .summary = "Validate a model, and say what it conserves and whether it can deadlock",
                  .examples = {"check examples/sirs.toml", "check net.pnml --reachability"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add({
      flag("--reachability", "Count the markings of the untimed net, with its bounds and deadlocks",
           options.reachability),
      flag("--strict", "Refuse a place whose arcs can disable a running clock (status ERROR)", options.strict),
      text("--method", "M", "Refuse what stochastic, fluid or markov would refuse", options.method),
      max_states_option(options.max_states),
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
