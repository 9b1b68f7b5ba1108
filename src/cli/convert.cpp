#include <fmt/format.h>

#include <memory>

#include "clepsydra/model/compile.hpp"
#include "clepsydra/report/table.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct ConvertCall {
  ModelArgument model;
  std::string output;
};

void carry_out(const ConvertCall& call) {
  const Model model = call.model.load();
  if (std::error_code missing; std::filesystem::equivalent(call.model.path, call.output, missing))
    throw ModelError(fmt::format("{} is the file that is being read. Give the new one another name.", call.output));
  const Net net = compile(model);
  const std::vector<std::string> losses = save_model(model, call.output);
  print(fmt::format("Wrote {}: {}, {}.", call.output, counted(net.places.size(), "place"),
                    counted(net.transitions.size(), "transition")));
  print_warnings(net.warnings);
  print_warnings(losses);
}

}  // namespace

Command convert_command() {
  const auto call = std::make_shared<ConvertCall>();
  Command command{.name = "convert",
                  .summary = "Write a model in another format",
                  .examples = {"convert oscillator.xml oscillator.toml", "convert examples/sirs.toml sirs.pnml"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add(
      {text("OUT", "FILE", "The file to write: .toml, .pnml, .pipe.pnml for PIPE and Storm, or .xml or .sbml for SBML",
            call->output)});
  return command;
}

}  // namespace clepsydra::cli
