#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/alignment.hpp"
#include "clepsydra/learning/case_simulator.hpp"
#include "clepsydra/learning/distances.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/logged_work.hpp"
#include "clepsydra/learning/unfinished.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra {
namespace learning {
namespace {

constexpr std::uint64_t most_runs = 100'000;
// Percentiles are taken over the runs until they have this many cases.
constexpr std::size_t enough_durations = 2'000'000;

Validation::Activity::Figures figures_of(const ActivityTally& tally, double runs) {
  return {tally.count / runs, tally.count > 0 ? tally.hours / tally.count : absent};
}

Validation::Side side_of(std::span<const double> sorted) {
  Validation::Side side{mean_of(sorted), quantile_of(sorted, 0.5), quantile_of(sorted, 0.9)};
  for (int percent = 0; percent <= 100; ++percent) side.percentiles.push_back(quantile_of(sorted, percent / 100.0));
  return side;
}

void warn_of_strangers(const EventLog& log, const Workflow& net, Validation& result) {
  std::vector<std::string_view> strangers;
  for (ActivityId activity = 0; activity < log.activities.size(); ++activity) {
    if (std::ranges::count(net.transitions, activity, &Workflow::Transition::activity) == 0)
      strangers.emplace_back(log.activities[activity]);
  }
  if (strangers.empty()) return;
  const std::size_t count = strangers.size();
  strangers.resize(std::min<std::size_t>(count, 5));
  result.warnings.push_back(fmt::format("the model lacks {} of the log's activities: {}{}.", count,
                                        count > strangers.size() ? "among them " : "", quoted_list(strangers, "and")));
}

}  // namespace
}  // namespace learning

Validation validate(const Model& model, const EventLog& given, const ValidateOptions& options) {
  using namespace learning;
  const Interruption interruption(options.interrupt);
  StepLog steps(given);
  if (model.resources.empty()) begin_cases_at_schedule(steps);
  const EventLog& log = steps.log();
  if (options.runs == 0 || options.runs > most_runs)
    throw ModelError(fmt::format("--runs is {}, and must be from 1 to {}.", options.runs, most_runs));
  require_events(log);
  CaseSimulator simulator(model, log, log.cases());
  const std::size_t activities = simulator.activities.size();
  const std::vector<Case> cases = cases_of(log);
  const std::vector<bool> unfinished = find_unfinished(log, cases, options.ends, options.all_finished);
  std::vector<ObservedCase> observed(cases.size());
  for (std::size_t i = 0; i < cases.size(); ++i) observed[i] = {cases[i], !unfinished[i]};
  const HeldCases held(observed, last_time(log));

  CaseMarkings markings(simulator.workflow());
  const Conformance conforming = conformance(markings, observed, activities);
  Validation result{.name = model.name,
                    .cases = cases.size(),
                    .unfinished = static_cast<std::size_t>(std::count(unfinished.begin(), unfinished.end(), true)),
                    .runs = options.runs,
                    .seed = options.seed,
                    .fitness = conforming.fitness,
                    .precision = conforming.precision,
                    .fitting_cases = conforming.fitting_cases,
                    .ngram_distance = 0,
                    .cycle_time_distance = 0,
                    .log = side_of(held.profile.durations)};

  const auto runs = static_cast<double>(options.runs);
  std::vector<ActivityTally> in_log(activities), in_model(activities);
  std::vector<double> parts(activities), durations;
  tally_gaps(cases, in_log);
  for (std::uint64_t run = 0; run < options.runs; ++run) {
    const EventLog simulated = simulator.simulate(options.seed, run);
    const std::vector<Case> seen = held.cut_alike(simulated);
    const Profile profile(seen);
    result.ngram_distance += ngram_distance(held.profile, profile, &parts) / runs;
    result.cycle_time_distance += earth_movers_distance(held.profile.durations, profile.durations) / runs;
    tally_gaps(seen, in_model);
    if (durations.size() < enough_durations)
      durations.insert(durations.end(), profile.durations.begin(), profile.durations.end());
  }
  std::ranges::sort(durations);
  result.model = side_of(durations);

  const double all_hours = std::max(result.log.mean, result.model.mean) * static_cast<double>(cases.size());
  for (ActivityId activity = 0; activity < activities; ++activity) {
    const double hours_off = std::abs(in_log[activity].hours - in_model[activity].hours / runs);
    result.activities.push_back({simulator.activities[activity], figures_of(in_log[activity], 1),
                                 figures_of(in_model[activity], runs), conforming.unexpected[activity],
                                 conforming.missing[activity],
                                 parts[activity] / runs + (all_hours > 0 ? hours_off / all_hours : 0)});
  }
  std::ranges::stable_sort(result.activities, std::greater(), &Validation::Activity::misfit);

  result.warnings = simulator.warnings;
  warn_of_strangers(log, simulator.workflow(), result);
  if (held.is_cut()) {
    result.warnings.push_back(
        fmt::format("{} of {} cases were under way when the log was cut, so simulated cases were "
                    "cut short in the same way. --all-finished compares whole ones.",
                    result.unfinished, result.cases));
  }
  return result;
}

}  // namespace clepsydra
