#include "clepsydra/fit.hpp"

#include <fmt/format.h>

#include <memory>

#include "cli/command.hpp"
#include "cli/fit_options.hpp"
#include "cli/log_options.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct FitCall {
  ModelArgument model;
  ReportFile report;
  std::string data;
  FitFiles files;
  FitOptions options;
  bool force = false, json = false;
};

Fit fit_of(FitCall& call) {
  call.report.check(call.model.path);
  if (call.data.empty()) {
    take_changes_for_problem(call.model, call.options);
    const Watch watch(call.options.run);
    return fit(call.model.path, call.options);
  }
  call.files.require_no_petab_table();
  const Model model = call.model.load();
  call.report.check(call.data);
  const Watch watch(call.options.run);
  return fit(model, call.data, call.options);
}

void carry_out(FitCall& call) {
  const std::array files{call.files.output, call.files.simulations};
  for (const std::string& file : files) {
    if (std::error_code unknown; !call.force && std::filesystem::exists(file, unknown))
      throw ModelError(fmt::format("{} exists. Give another name, or --force to overwrite it.", file));
  }
  const Fit found = fit_of(call);
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.warnings);
  call.report.write(found);
  print_warnings(call.files.write(found));
  for (const std::string& file : files) {
    if (!file.empty() && !call.json) print(fmt::format("Wrote {}.", file));
  }
}

}  // namespace

Command fit_command() {
  const auto call = std::make_shared<FitCall>();
  FitOptions& options = call->options;
  Command command{.name = "fit",
                  .summary = "Fit parameters to counts over time, a stream of firings or a PEtab problem",
                  .examples = {"fit examples/outbreak.toml examples/outbreak.csv --free contacts,illness",
                               "fit model.toml transition_firing.csv --free shape=0.5:5,scale -o fitted.toml",
                               "fit problem.yaml --starts 20 -o fitted.tsv"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.options[0].help = "The model file, or the YAML file of a PEtab problem, which needs no DATA";
  command.add({text("[DATA]", "FILE",
                    "A table of a time and observed places or measures, or a transition_firing stream", call->data)});
  command.add(fit_options(options, call->files));
  command.add({
      flag("--force", "Overwrite a file that exists", call->force),
      count("--seed", "S", "The seed of the starts (default 1)", options.run.seed),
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
