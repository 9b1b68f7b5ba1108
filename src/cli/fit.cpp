#include "clepsydra/fit.hpp"

#include <fmt/core.h>

#include <memory>

#include "cli/command.hpp"
#include "cli/log_options.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {
namespace {

struct FitCall {
  ModelArgument model;
  ReportFile report;
  std::string data, output;
  FitOptions options;
  bool force = false, json = false;
};

void carry_out(FitCall& call) {
  if (std::error_code unknown; !call.force && std::filesystem::exists(call.output, unknown))
    throw ModelError(fmt::format("{} exists. Give another name, or --force to overwrite it.", call.output));
  const Model model = call.model.load();
  call.report.check(call.model.path);
  call.report.check(call.data);
  Fit found;
  {
    const Watch watch(call.options.run);
    found = fit(model, call.data, call.options);
  }
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.warnings);
  call.report.write(found);
  if (call.output.empty()) return;
  print_warnings(save_fitted_model(found, call.output));
  if (!call.json) print(fmt::format("Wrote {}.", call.output));
}

}  // namespace

Command fit_command() {
  const auto call = std::make_shared<FitCall>();
  FitOptions& options = call->options;
  Command command{.name = "fit",
                  .summary = "Fit parameters to counts over time, or to a stream of firings",
                  .examples = {"fit examples/outbreak.toml examples/outbreak.csv --free contacts,illness",
                               "fit model.toml transition_firing.csv --free shape=0.5:5,scale -o fitted.toml"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add({
      text("DATA", "FILE", "A table of a time and observed places or measures, or a transition_firing stream",
           call->data),
      {"--free", "NAME[=LOW:HIGH],...", "The parameters, resources or initial counts to fit; repeatable",
       [&options](const std::string& given) {
         for (const std::string& part : names_in(given)) options.free.push_back(unknown_in(part));
       }},
      text("-o,--output", "FILE", "Write the model with the fitted values", call->output),
      flag("--force", "Overwrite that file if it exists", call->force),
      {"--column", "NAME=HEADING", "The column that holds a place, a measure or the time; repeatable",
       [&options](const std::string& given) { options.columns.push_back(sides_of("--column", given)); }},
      text("--weights", "KIND", "Of counts: equal (default), column, poisson or relative", options.weights),
      count("--starts", "N", "How many times to start the search (default 12)", options.starts),
      count("--seed", "S", "The seed of those starts (default 1)", options.run.seed),
      number("--until", "T", "How long each run of a stream was watched (default: to its last firing)",
             options.run.until),
      count("--runs", "N", "How many runs a stream covers, with those in which nothing fired", options.run.runs),
  });
  for (Option& option : batch_options(call->model, options.run)) {
    if (option.name == "--solver" || option.name == "--rtol" || option.name == "--atol" || option.name == "--threads")
      command.options.push_back(std::move(option));
  }
  command.add(table_options(options.format));
  command.add({json_option(call->json)});
  command.add(call->report.options());
  return command;
}

}  // namespace clepsydra::cli
