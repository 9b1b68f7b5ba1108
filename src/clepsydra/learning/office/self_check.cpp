#include "clepsydra/learning/office/self_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <unordered_map>

#include "clepsydra/learning/case_simulator.hpp"
#include "clepsydra/learning/distances.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/name_list.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t events_in_check = 100'000, events_in_first_look = 500, events_in_check_of_counts = 10'000,
                      most_check_runs = 8;
// Durations are far off when their distance passes what chance gives by this share of the mean.
constexpr double far_share_of_mean = 0.15;
// A utilisation is far off when it differs by both of these.
constexpr double far_utilisation = 0.1, far_share_of_utilisation = 0.15;

// Work and hours of duty, from the first arrival to the last.
struct PoolLoad {
  double work = 0, on_duty = 0;
  double utilisation() const { return on_duty > 0 ? work / on_duty : absent; }
};

WorkingHours::Span period_of_arrivals(std::span<const Case> cases) {
  const auto [first, last] = std::ranges::minmax(cases, {}, first_time);
  return {first_time(first), first_time(last)};
}

double utilisation_in_log(const Pool& pool, WorkingHours::Span period) {
  period.to = std::min(period.to, pool.jobs.back().start);
  PoolLoad load{.on_duty = pool.spare_hours(period.from, period.to)};
  for (const Job& job : pool.jobs) load.work += job.start <= period.to ? job.work : 0;
  return load.utilisation();
}

void add_simulated_load(const EventLog& simulated, double origin, const Pool& pool, PoolLoad& load) {
  const auto [from, to] = period_of_arrivals(cases_of(simulated));
  load.on_duty += pool.spare_hours(origin + from, origin + to);
  for (const EventLog::Event& event : simulated.events) {
    const auto clock = pool.work_goes_on.find(event.activity);
    if (clock != pool.work_goes_on.end() && event.start <= to)
      load.work += clock->second.hours_between(origin + event.start, origin + event.end);
  }
}

// The model has the time in which a job lies open and untouched before that job's start. For the first job of a case
// that is before its first timestamp, so it is left out of the log's durations too.
std::vector<double> comparable_hours(const EventLog& log, std::span<const ObservedCase> cases,
                                     const std::vector<Pool>& pools) {
  std::unordered_map<const EventLog::Event*, double> untouched;
  for (const Pool& pool : pools) {
    for (const Job& job : pool.jobs) {
      const Case events = log.trace(job.case_number);
      if (job.shared + job.put_aside > 0 && job.event == events.data() && is_completed(*job.event))
        untouched[job.event] = job.shared + job.put_aside;
    }
  }
  std::vector<double> hours;
  hours.reserve(cases.size());
  for (const ObservedCase& one : cases) {
    const auto first = untouched.find(one.events.data());
    hours.push_back(hours_of(one.events) - (first == untouched.end() ? 0 : first->second));
  }
  std::ranges::sort(hours);
  return hours;
}

// The fewest activities that make half of the error in time, and at most three.
std::string activities_at_fault(const std::vector<ActivityTally>& in_log, const std::vector<ActivityTally>& in_model,
                                double runs, const std::vector<std::string>& names) {
  std::vector<std::pair<double, std::size_t>> errors;
  double left = 0;
  for (std::size_t activity = 0; activity < in_log.size(); ++activity) {
    errors.emplace_back(std::abs(in_log[activity].hours - in_model[activity].hours / runs), activity);
    left += errors.back().first / 2;
  }
  std::ranges::sort(errors, std::greater());
  std::vector<std::string> parts;
  for (const auto& [error, activity] : errors) {
    if (parts.size() == 3 || (left <= 0 && !parts.empty())) break;
    parts.push_back(fmt::format("\"{}\" ({} h a case, against {})", names[activity],
                                number_text(in_model[activity].hours / runs, 3),
                                number_text(in_log[activity].hours, 3)));
    left -= error;
  }
  return joined(parts, ", ");
}

void warn_of_utilisation(const Learned::Check::Pool& found, const Pool& pool, const EventLog& log, Learned& learned) {
  const double off = std::abs(found.model - found.log);
  if (!(off > far_utilisation && off > far_share_of_utilisation * found.log)) return;
  std::vector<std::string> names;
  names.reserve(pool.activities.size());
  for (const ActivityId activity : pool.activities) names.push_back(log.activities[activity]);
  learned.warnings.push_back(
      fmt::format("\"{}\" is {:.0f}% busy with cases in the model, and {:.0f}% in the log, so what-ifs on its size are "
                  "not to be trusted. Check the counts and the times of {}.",
                  found.name, 100 * found.model, 100 * found.log, some_of(names)));
}

}  // namespace

bool SelfCheck::apply(const std::vector<Pool>& pools, Learned& learned) const {
  if (!counts_only) return compare(events_in_check, pools, learned);
  // Such a model is learned in moments and runs its cases one at a time, so a few are tried first.
  const std::size_t warnings = learned.warnings.size();
  if (!compare(events_in_first_look, pools, learned)) return false;
  learned.warnings.resize(warnings);
  return compare(events_in_check_of_counts, pools, learned);
}

std::optional<Learned> SelfCheck::with_duties_retuned(const std::vector<Pool>& pools, const Learned& unchecked) const {
  constexpr int bisections = 5;
  double low = 0.85;
  double high = 1.15;
  std::optional<Learned> best;
  double least_error = far_share_of_mean;
  for (int i = 0; i < bisections; ++i) {
    const double factor = (low + high) / 2;
    Learned tried = unchecked;
    for (const Learned::Check::Pool& pool : unchecked.check.pools) {
      const auto duties = std::ranges::find(tried.parameters, pool.name + "_other_duties", &Learned::Parameter::name);
      if (duties == tried.parameters.end()) continue;
      duties->value *= factor;
      tried.model.set(duties->name, number_text(duties->value));
    }
    apply(pools, tried);
    const double error = tried.check.model_mean / tried.check.log_mean - 1;
    double& bound = error < 0 ? low : high;
    bound = factor;
    if (!(std::abs(error) < least_error)) continue;
    least_error = std::abs(error);
    best = std::move(tried);
  }
  return best;
}

bool SelfCheck::compare(std::size_t events, const std::vector<Pool>& pools, Learned& learned) const {
  const std::size_t affordable = std::max<std::size_t>(events * log.cases() / log.events.size(), 1);
  const std::span<const ObservedCase> compared = cases.first(std::min(cases.size(), affordable));
  const std::size_t runs = std::clamp<std::size_t>(affordable / compared.size(), 2, most_check_runs);
  const HeldCases held(compared, last_time(log));
  const std::vector<double> real = comparable_hours(log, compared, pools);
  const auto share_of_run = 1 / static_cast<double>(runs);

  Learned::Check check{.log_mean = mean_of(real), .model_mean = 0, .cycle_time_distance = 0, .floor = 0};
  std::vector<ActivityTally> in_log(log.activities.size()), in_model(log.activities.size());
  std::vector<PoolLoad> loads(pools.size());
  std::vector<double> run_before;
  double between_runs = 0;
  try {
    CaseSimulator simulator(learned.model, log, compared.size());
    for (std::size_t run = 0; run < runs; ++run) {
      const EventLog simulated = simulator.simulate(seed, run);
      const std::vector<Case> seen = held.cut_alike(simulated);
      std::vector<double> durations = sorted_hours_of(seen);
      check.model_mean += mean_of(durations) * share_of_run;
      check.cycle_time_distance += earth_movers_distance(real, durations) * share_of_run;
      if (run > 0) between_runs += earth_movers_distance(run_before, durations) / static_cast<double>(runs - 1);
      run_before = std::move(durations);
      tally_gaps(seen, in_model);
      for (std::size_t i = 0; i < pools.size() && !counts_only; ++i)
        add_simulated_load(simulated, origin, pools[i], loads[i]);
    }
  } catch (const std::runtime_error& failure) {
    Interruption::poll();
    learned.warnings.push_back(fmt::format("the model could not be checked against the log, for {}", failure.what()));
    return true;
  }

  Random random(seed, 3);
  for (std::size_t run = 0; run < runs; ++run) {
    std::vector<double> drawn(real.size());
    for (double& hours : drawn) hours = real[random.below(real.size())];
    std::ranges::sort(drawn);
    check.floor += earth_movers_distance(real, drawn) * share_of_run;
  }
  const WorkingHours::Span period = period_of_arrivals(cases_of(log));
  for (std::size_t i = 0; i < pools.size() && !counts_only; ++i) {
    check.pools.push_back({learned.check.pools[i].name, utilisation_in_log(pools[i], period), loads[i].utilisation()});
    warn_of_utilisation(check.pools.back(), pools[i], log, learned);
  }
  learned.check = check;

  // Queues make whole runs differ by more than resampled cases do. A model whose queues run away earns no more room by
  // it.
  const double by_chance = std::max(check.floor, std::min(between_runs, far_share_of_mean * check.log_mean));
  const double off = counts_only ? std::abs(check.model_mean - check.log_mean) : check.cycle_time_distance;
  if (off <= by_chance + far_share_of_mean * check.log_mean + 1e-9) return false;
  if (counts_only && !pools.empty()) {
    learned.warnings.emplace_back(
        "a model of counts cannot follow a case through its queues, so its durations could not be checked against the "
        "log.");
    return false;
  }
  for (const ObservedCase& one : compared) tally_gaps({&one.events, 1}, in_log);
  for (auto* tallies : {&in_log, &in_model}) {
    for (ActivityTally& tally : *tallies) tally.hours /= static_cast<double>(compared.size());
  }
  learned.warnings.push_back(fmt::format(
      "the model's case durations are far from the log's: their mean is {} h against {}, and their distance is {} h "
      "where chance gives {}. The time is furthest off before the end of {}. Do not trust what-ifs on durations until "
      "`validate` shows them mended.",
      number_text(check.model_mean, 3), number_text(check.log_mean, 3), number_text(check.cycle_time_distance, 3),
      number_text(check.floor, 3), activities_at_fault(in_log, in_model, static_cast<double>(runs), log.activities)));
  return true;
}

}  // namespace clepsydra::learning
