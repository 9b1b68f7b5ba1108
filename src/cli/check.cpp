#include <fmt/core.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/json.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct CheckCall {
  ModelArgument model;
  bool json = false;
};

void carry_out(const CheckCall& call) {
  const Net net = compile(call.model.load());
  if (call.json) {
    print(json_text(
        {{"places", net.places.size()}, {"transitions", net.transitions.size()}, {"warnings", net.warnings}}));
  } else {
    print(fmt::format("{} is valid: {} places, {} transitions.", call.model.path, net.places.size(),
                      net.transitions.size()));
  }
  print_warnings(net.warnings);
}

}  // namespace

Command check_command() {
  const auto call = std::make_shared<CheckCall>();
  Command command{.name = "check",
                  .summary = "Validate a model",
                  .examples = {"check examples/sirs.toml"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add({json_option(call->json)});
  return command;
}

}  // namespace clepsydra::cli
