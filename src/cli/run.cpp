#include "clepsydra/run.hpp"

#include <unistd.h>

#include <memory>

#include "clepsydra/compare.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/report/pictures/trajectory.hpp"
#include "clepsydra/structure/families.hpp"
#include "clepsydra/study/run_net.hpp"
#include "clepsydra/study/what_if/figures.hpp"
#include "clepsydra/text/output_file.hpp"
#include "cli/command.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/slow_run_hint.hpp"
#include "cli/stream_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct RunCall {
  ModelArgument model;
  RunOptions options;
  std::vector<StreamRequest> streams;
  ReportFile report;
  std::string plot;
  bool compare = false, json = false;

  bool wants_pictures() const { return report.is_wanted() || !plot.empty(); }
};

void check_pictures(const RunCall& call) {
  if (!call.plot.empty() && extension_of(call.plot) != ".svg")
    throw ModelError("--plot writes SVG, so end the name of its file in .svg.");
  if (!call.options.out.empty() && call.wants_pictures()) make_folder(call.options.out);  // they may go in it
  check_output(call.plot, call.model.path);
  call.report.check(call.model.path);
}

void check_rare_call(const RunCall& call) {
  const std::initializer_list<std::pair<bool, std::string_view>> others{{call.compare, "--compare"},
                                                                        {!call.streams.empty(), "--observe"},
                                                                        {call.report.is_wanted(), "--report"},
                                                                        {!call.plot.empty(), "--plot"}};
  for (const auto& [is_given, option] : others) {
    if (is_given) throw ModelError("--rare gives one chance, and takes no " + std::string(option) + ".");
  }
}

void write_pictures(const Model& model, const Results& results, const RunCall& call) {
  call.report.write(model, results);
  if (call.plot.empty()) return;
  if (results.times.empty()) return print_warnings({"there is no trajectory, so " + call.plot + " was not written."});
  write_file(call.plot, trajectory_svg(results));
}

void print_comparison(const Model& model, RunCall& call) {
  Comparison both;
  {
    const Watch watch(call.options);
    run_with_streams(model, call.options, call.streams, [&]() -> Results& {
      both = compare(model, call.options);
      return both.stochastic;
    });
  }
  print(call.json ? to_json(both) : to_tables(both));
  print_warnings(both.warnings());
  if (!call.wants_pictures()) return;
  RunOptions again = call.options;
  again.out.clear(), again.interrupt = nullptr, again.progress = nullptr;
  const bool is_enough = !both.leading().times.empty() || both.stochastic.interrupted;
  write_pictures(model, is_enough ? both.leading() : run_with_trajectory(model, again), call);
}

// Sparklines and the hint about slow runs would need the model again, which takes more memory than the run.
void print_large_run(Model model, RunCall& call) {
  Results results;
  {
    const Watch watch(call.options);
    results = run_and_discard(std::move(model), call.options);
  }
  print(call.json ? to_json(results) : to_tables(results));
  print_warnings(results.warnings);
}

void carry_out(RunCall& call) {
  Model model = what_if::with_quantiles_in(call.model.load(), {&call.options.of, 1});
  check_pictures(call);
  call.model.find_horizon(model, call.options);
  const bool is_rare = !call.options.rare.empty();
  if (is_rare) check_rare_call(call);
  if (call.compare) return print_comparison(model, call);
  const bool reads_model_later = is_rare || call.wants_pictures() || !call.options.out.empty() || !call.streams.empty();
  if (is_large(model) && !reads_model_later) return print_large_run(std::move(model), call);
  const bool sparks = !call.json && !is_rare && isatty(STDOUT_FILENO) != 0;
  Results results;
  {
    const Watch watch(call.options);
    add_slow_run_hint(model, call.options);
    run_with_streams(model, call.options, call.streams, [&]() -> Results& {
      results = call.wants_pictures() ? run_with_trajectory(model, call.options)
                : sparks              ? pictures::run_for_sparklines(model, call.options)
                                      : run(model, call.options);
      return results;
    });
  }
  std::optional<Results> plain;
  if (!results.times.empty() && !pictures::asks_for_trajectory(model, call.options))
    plain = pictures::without_trajectory(results);
  const Results& asked = plain ? *plain : results;
  const std::string lines = sparks ? pictures::sparklines(results) : "";
  print(call.json ? to_json(asked) : to_tables(asked) + (lines.empty() ? "" : "\n" + lines));
  print_warnings(results.warnings);
  write_pictures(model, results, call);
}

}  // namespace

Command run_command() {
  const auto call = std::make_shared<RunCall>();
  RunOptions& options = call->options;
  Command command{.name = "run",
                  .summary = "Simulate a model and print the answers",
                  .examples = {"run examples/clinic.toml --report clinic.html",
                               "run examples/sirs.toml --until 365 --runs 1000 --every 7 --out results",
                               "run examples/shop.toml --set tills=3 --precision 0.01 --of queue --json",
                               "run examples/disk_array.toml --rare 'down >= 3' --precision 0.1"},
                  .options = call->model.options(),
                  .action = [call] { carry_out(*call); }};
  command.add(batch_options(call->model, options));
  command.add(call->model.token_result_options());
  command.add({
      call->model.cases_option(),
      call->model.length("--every", "DT", "Record the trajectory on this grid", options.every),
      number("--precision", "P", "Add runs until the 95% interval of --of is within this share of its mean",
             options.precision),
      {"--of", "NAME", "A result, such as queue or serve.wait.p80, or a formula of results",
       [&options](const std::string& given) { options.of = with_plain_indices(given); }},
      count("--max-runs", "N", "The most runs that --precision may make", options.limits.runs),
      {"--distribution", "NAME", "Report the share of time at each count of a place or measure; repeatable",
       [&options](const std::string& given) { options.distributions.push_back(with_plain_indices(given)); }},
      text("--out", "DIR", "Write runs.csv, trajectory.csv, results.json and streams here", options.out),
      observe_option(call->streams),
      flag("--compare", "Print the fluid or the adaptive answer beside the exact stochastic one", call->compare),
      json_option(call->json),
      text("--plot", "FILE.svg", "Draw the trajectory", call->plot),
  });
  command.add(rare_options(options));
  command.add(call->report.options());
  return command;
}

}  // namespace clepsydra::cli
