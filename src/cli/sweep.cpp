#include "clepsydra/sweep.hpp"

#include <memory>

#include "cli/command.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"
#include "cli/value_options.hpp"

namespace clepsydra::cli {
namespace {

struct SweepCall {
  ModelArgument model;
  ReportFile report;
  SweepOptions options;
  bool json = false;
};

void carry_out(SweepCall& call) {
  const Model model = call.model.load();
  call.report.check(call.model.path);
  Sweep found;
  {
    const Watch watch(call.options.run);
    found = sweep(model, call.options);
  }
  print(call.json ? to_json(found) : to_tables(found));
  print_warnings(found.warnings);
  call.report.write(model, found);
}

}  // namespace

Command sweep_command() {
  const auto call = std::make_shared<SweepCall>();
  SweepOptions& options = call->options;
  Command command{
      .name = "sweep",
      .summary = "Compare scenarios on the same random numbers",
      .examples = {"sweep examples/clinic.toml --vary doctors=3,4,5",
                   "sweep examples/sirs.toml --method fluid --vary contacts=0.1:0.5:9 --vary immunity=30,90 "
                   "--of I.max --out results"},
      .options = call->model.options(),
      .action = [call] { carry_out(*call); }};
  command.add({
      {"--vary", "NAME=VALUES", "A parameter, resource or initial count, with 1,2,4 or FROM:TO:COUNT; repeatable",
       [&options](const std::string& given) { options.vary.push_back(varied_in(given)); }},
      {"--of", "NAME,...", "The results to show, such as queue or job.latency.p95, or formulas of them",
       [&options](const std::string& given) {
         for (std::string& name : names_in(given)) options.results.push_back(std::move(name));
       }},
      flag("--listed", "Scenario i takes value i of each --vary, in place of every combination", options.listed),
      flag("--steady", "Solve for the long run, by fluid or markov", options.steady),
  });
  command.add(batch_options(call->model, options.run));
  command.add(call->model.token_result_options());
  command.add({
      call->model.length("--every", "DT", "Record the trajectories on this grid", options.run.every),
      text("--out", "DIR", "Write sweep.csv and trajectory.csv here", options.run.out),
      json_option(call->json),
  });
  command.add(call->report.options());
  return command;
}

}  // namespace clepsydra::cli
