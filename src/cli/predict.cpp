#include <fmt/core.h>

#include <memory>

#include "clepsydra/learn.hpp"
#include "clepsydra/text/dates.hpp"
#include "cli/command.hpp"
#include "cli/log_options.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct PredictCall {
  ModelArgument model;
  LogArgument log;
  PredictOptions options;
  std::string now;
  bool json = false;
};

// Of a number of hours, or of a number and a unit, such as 90min.
double hours_in(const std::string& given) {
  const std::size_t end = given.find_last_of("0123456789.") + 1;
  const std::size_t unit = given.find_first_not_of(' ', end);
  const std::optional<double> seconds = seconds_in(unit == std::string::npos ? "h" : given.substr(unit));
  if (end == 0 || !seconds)
    throw ModelError(
        fmt::format("--deadline is \"{}\". Give hours, or a number and a unit, such as 90min or 3d.", given));
  return number_in("--deadline", given.substr(0, end)) * (*seconds / 3600);
}

// A date without a zone is in the log's.
double time_of(const PredictCall& call, const EventLog& log) {
  const std::optional<WrittenDate> date = parse_date(call.now);
  const std::optional<double> local =
      date && !date->order_is_open ? date->local_time(DateOrder::unknown) : std::nullopt;
  if (!local)
    throw ModelError(fmt::format("--now is \"{}\". Write it as 2024-01-31 or 2024-01-31T09:30:00.", call.now));
  return *local - (date->offset ? *date->offset : log.utc_offset);
}

void carry_out(const PredictCall& call) {
  const Model model = call.model.load();
  const EventLog log = call.log.load();
  PredictOptions options = call.options;
  if (!call.now.empty()) options.now = time_of(call, log);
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
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  std::erase_if(command.options,
                [](const Option& option) { return option.name == "--stop" || option.name == "--measure"; });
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
