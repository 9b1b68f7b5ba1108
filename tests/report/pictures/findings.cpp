#include "report/pictures/findings.hpp"

#include <fmt/format.h>

#include "clepsydra/fit.hpp"
#include "clepsydra/learn.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/sweep.hpp"
#include "support/files.hpp"

namespace clepsydra::testing {

std::string sweep_report(const std::string& name, bool many) {
  Model model = parse_model(R"(
    time_unit = "h"
    parameters.gap = 2
    types.job = {}
    places.queue = { type = "job" }
    transitions.arrive = { arcs = "-> queue", delay = "gap" }
    transitions.serve = { arcs = "queue ->" }
    run = { until = 110, warmup = 10, runs = 10 })");
  model.parameters.push_back({name, 1});
  model.transitions[1].delay = fmt::format(fmt::runtime(many ? "exponential(mean = `{}`)" : "`{}`"), name);
  SweepOptions options{.vary = {{name, {0.5, 1, 1.5}}}, .results = {"job", "serve.utilisation", "job.latency.p95"}};
  if (many) options.vary = {{name, {0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2}}, {"gap", {2, 3}}};
  return make_report(model, sweep(model, options)).html;
}

std::string validation_report(const std::string& name) {
  Model model = parse_model(R"(
    time_unit = "h"
    types.case = {}
    places.open = { type = "case" }
    transitions.begin = { arcs = "-> open", delay = 24, activity = "begin" }
    transitions.end = { arcs = "open ->", delay = 2, servers = "infinite", activity = "end" }
    run.until = 240)");
  model.name = name;
  std::string rows = "case,activity,timestamp\n";
  for (int i = 1; i <= 4; ++i)
    rows += fmt::format("{0},begin,2024-03-0{0} 10:00:00\n{0},end,2024-03-0{0} 1{0}:00:00\n", i);
  const ScratchFolder folder;
  Validation found = validate(model, read_log(folder.write("log.csv", rows)), {.seed = 31, .all_finished = true});
  found.activities.at(0).name = name;
  return make_report(model, found).html;
}

std::string fit_report(const std::string& name) {
  const Model model{.parameters = {{"k", 1}},
                    .places = {{.name = name, .tokens = 100}},
                    .transitions = {{.name = "decay", .arcs = "`" + name + "` ->", .mass_action = "k"}}};
  std::string rows = "time,seen\n";
  for (int time = 0; time <= 8; ++time) rows += fmt::format("{},{:.6f}\n", time, 100 * std::exp(-0.5 * time));
  const ScratchFolder folder;
  return make_report(
             fit(model, folder.write("counts.csv", rows), {.free = {{"k"}}, .starts = 1, .columns = {{name, "seen"}}}))
      .html;
}

}  // namespace clepsydra::testing
