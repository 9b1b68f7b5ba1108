#include "clepsydra/sweep.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <memory>

#include "clepsydra/what_if/limits.hpp"
#include "cli/command.hpp"
#include "cli/report_file.hpp"
#include "cli/shared_options.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

struct SweepCall {
  ModelArgument model;
  ReportFile report;
  SweepOptions options;
  bool json = false;
};

// FROM:TO:COUNT, FROM:TO:COUNT:log, or FROM:TO for every whole number.
void add_range(std::vector<double>& values, const std::string& range) {
  const auto refuse = [&](const std::string& rule) {
    throw ModelError(fmt::format("--vary cannot take \"{}\": {}.", range, rule));
  };
  const std::vector<std::string> parts = split(range, ':');
  const bool geometric = parts.size() == 4 && parts[3] == "log";
  if (parts.size() > 3 && !geometric) refuse("a range is FROM:TO:COUNT, or FROM:TO:COUNT:log");
  const double from = number_in("--vary", parts[0]), to = number_in("--vary", parts[1]);
  if (!std::isfinite(to - from)) refuse("the ends of a range must be finite");
  if (geometric && !(from > 0 && to > 0)) refuse("the ends of a log range must be above 0");
  if (parts.size() == 2 && (from != std::floor(from) || to != std::floor(to)))
    refuse("say how many values, as in FROM:TO:11");
  const double count = parts.size() == 2 ? std::abs(to - from) + 1 : number_in("--vary", parts[2]);
  if (count != std::floor(count) || count < (from == to ? 1 : 2))
    refuse("the third number is how many values, and must be whole and at least 2");
  if (count + static_cast<double>(values.size()) > limits::scenarios)
    refuse(fmt::format("the limit is {} scenarios", limits::scenarios));
  const auto steps = static_cast<std::size_t>(count) - 1;
  for (std::size_t i = 0; i <= steps; ++i) {
    const auto taken = static_cast<double>(i), left = static_cast<double>(steps - i);
    const double value =
        geometric ? from * std::pow(to / from, taken / (count - 1)) : (from * left + to * taken) / (count - 1);
    // So that the third of 0:1:11 is 0.3 as a person would type it.
    const double typed = std::strtod(fmt::format("{:.14g}", value).c_str(), nullptr);
    values.push_back(i == 0 ? from : i == steps ? to : value == std::floor(value) ? value : typed);
  }
}

Varied varied_in(const std::string& given) {
  const auto [name, list] = sides_of("--vary", given);
  Varied varied{name};
  for (const std::string& item : split(list, ',')) {
    item.find(':') == std::string::npos ? varied.values.push_back(number_in("--vary", item))
                                        : add_range(varied.values, item);
  }
  return varied;
}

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
      {"--of", "NAME,...", "The results to show, such as queue or job.latency.p95",
       [&options](const std::string& given) {
         for (std::string& name : split(given, ',')) options.results.push_back(std::move(name));
       }},
      flag("--steady", "Solve for the long run, by fluid or markov", options.steady),
  });
  command.add(batch_options(options.run));
  command.add({
      number("--every", "DT", "Record the trajectories on this grid", options.run.every),
      text("--out", "DIR", "Write sweep.csv and trajectory.csv here", options.run.out),
      json_option(call->json),
  });
  command.add(call->report.options());
  return command;
}

}  // namespace clepsydra::cli
