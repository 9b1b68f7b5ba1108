#include <memory>

#include "clepsydra/learn.hpp"
#include "cli/command.hpp"
#include "cli/log_options.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {
namespace {

struct PredictCall {
  ModelArgument model;
  LogArgument log;
  PredictOptions options;
  std::string now;
  bool json = false;
};

void carry_out(const PredictCall& call) {
  const Model model = call.model.load();
  const EventLog log = call.log.load();
  PredictOptions options = call.options;
  if (!call.now.empty()) options.now = time_in(call.now, log);
  const Prediction prediction = predict(model, log, options);
  print(call.json ? to_json(prediction) : to_tables(prediction));
  print_warnings(prediction.warnings);
}

}  // namespace

Command predict_command() {
  const auto call = std::make_shared<PredictCall>();
  PredictOptions& options = call->options;
  Command command{.name = "predict",
                  .summary = "Forecast the remaining time of each open case in an event log",
                  .examples = {"predict model.toml log.csv --deadline 48"},
                  .options = call->model.file_and_set_options(),
                  .action = [call] { carry_out(*call); }};
  command.add(call->log.options());
  command.add({
      {"--deadline", "T", "Give the risk that a case lasts longer: hours, or such as 90min or 3d",
       [&options](const std::string& given) { options.deadline = hours_in(given); }},
      text("--now", "DATE", "Predict from this time (default: the log's last)", call->now),
      flag("--all", "Also list the cases that have probably finished", options.all),
      count("--samples", "N", "How many cases to simulate (default 50000)", options.samples),
      count("--seed", "S", "The seed (default 1)", options.seed),
      json_option(call->json),
  });
  return command;
}

}  // namespace clepsydra::cli
