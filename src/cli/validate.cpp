#include <memory>

#include "clepsydra/learn.hpp"
#include "cli/command.hpp"
#include "cli/log_options.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/unfinished_options.hpp"

namespace clepsydra::cli {
namespace {

struct ValidateCall {
  ModelArgument model;
  ReportFile report;
  LogArgument log;
  ValidateOptions options;
  bool json = false;
};

void carry_out(const ValidateCall& call) {
  const Model model = call.model.load();
  call.report.check(call.model.path);
  call.report.check(call.log.path);
  const Validation validation = validate(model, call.log.load(), call.options);
  print(call.json ? to_json(validation) : to_tables(validation));
  print_warnings(validation.warnings);
  call.report.write(model, validation);
}

}  // namespace

Command validate_command() {
  const auto call = std::make_shared<ValidateCall>();
  ValidateOptions& options = call->options;
  Command command{.name = "validate",
                  .summary = "Say how well a model reproduces an event log",
                  .examples = {"validate model.toml log.csv"},
                  .options = call->model.file_and_set_options(),
                  .action = [call] { carry_out(*call); }};
  command.add(call->log.options());
  command.add({
      count("--runs", "N", "How often to simulate as many cases as the log has (default 10)", options.runs),
      count("--seed", "S", "The seed (default 1)", options.seed),
      json_option(call->json),
  });
  command.add(unfinished_options(options.ends, options.all_finished));
  command.add(call->report.options());
  return command;
}

}  // namespace clepsydra::cli
