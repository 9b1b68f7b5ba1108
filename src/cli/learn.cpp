#include "clepsydra/learn.hpp"

#include <fmt/format.h>

#include <memory>

#include "clepsydra/text/output_file.hpp"
#include "cli/command.hpp"
#include "cli/log_options.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/unfinished_options.hpp"

namespace clepsydra::cli {
namespace {

namespace fs = std::filesystem;

struct LearnCall {
  LogArgument log;
  LearnOptions options;
  fs::path output, model;
  std::string net;
  bool force = false, json = false;
};

void check_model_path(const LearnCall& call) {
  std::error_code missing;
  if (fs::equivalent(call.log.path, call.output, missing))
    throw ModelError(
        fmt::format("{} is the log that is being read. Give the model another name.", call.output.string()));
  if (fs::equivalent(call.model, call.output, missing))
    throw ModelError(
        fmt::format("{} is the net that is being read. Give the learned model another name.", call.output.string()));
  if (!call.force && fs::exists(call.output, missing))
    throw ModelError(fmt::format("{} exists, and may have been edited. --force overwrites it.", call.output.string()));
}

void carry_out(const LearnCall& call) {
  check_model_path(call);
  if (!call.net.empty() && call.model.empty())
    throw ModelError("--net picks a net of the file that --model names. Give that too.");
  LearnOptions options = call.options;
  if (!call.model.empty()) options.model = load_model(call.model, call.net);
  Learned learned = learn(call.log.load(), options);
  const std::string file_name = fs::path(call.log.path).filename().string();
  learned.model.name = file_name.substr(0, file_name.find('.'));
  std::string ending = "No model was written: -o FILE writes it.";
  if (!call.output.empty()) {
    if (call.output.extension() == ".toml" || !call.output.has_extension()) {
      write_file(call.output, to_toml(learned));
    } else {
      for (std::string& loss : save_model(learned.model, call.output)) learned.warnings.push_back(std::move(loss));
    }
    ending = fmt::format("Wrote {}.", call.output.string());
  }
  print(call.json ? to_json(learned) : to_tables(learned) + '\n' + ending);
  print_warnings(learned.warnings);
}

}  // namespace

Command learn_command() {
  const auto call = std::make_shared<LearnCall>();
  LearnOptions& options = call->options;
  Command command{.name = "learn",
                  .summary = "Discover a net and its timing from an event log",
                  .examples = {"learn log.csv -o model.toml", "learn log.xes.gz -o model.toml --resources",
                               "learn log.csv -o model.toml --model process.bpmn"},
                  .options = call->log.options(),
                  .action = [call] { carry_out(*call); }};
  command.add({
      text("-o,--output", "FILE", "The model file to write", call->output),
      flag("--force", "Overwrite that file if it exists", call->force),
      text("--model", "FILE", "Keep this net, in BPMN, PNML or TOML, and fit only its timing, routing and pools",
           call->model),
      text("--net", "NAME", "The net or pool to take, where that file holds several", call->net),
      text("--miner", "NAME", "inductive, follows, or auto (default): the better on cases held out", options.miner),
      number("--noise", "SHARE", "Leave out behaviour rarer than this, such as 0.2", options.noise),
      text("--timing", "KIND", "fitted (default), or exponential for a model of counts", options.timing),
      flag("--resources", "Separate waiting from work, and make resource pools", options.resources),
      count("--seed", "S", "The seed of the held-out trial (default 1)", options.seed),
      json_option(call->json),
  });
  command.add(unfinished_options(options.ends, options.all_finished));
  return command;
}

}  // namespace clepsydra::cli
