// An open case is compared with simulated cases that came the same way and then waited at least as long. Where
// the model has pools, that only says whether it is open, and its time comes from the queues as they are.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "clepsydra/learn.hpp"
#include "clepsydra/learning/case_simulator.hpp"
#include "clepsydra/learning/distances.hpp"
#include "clepsydra/learning/forecast/queue_forecast.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/logged_work.hpp"

namespace clepsydra {
namespace learning {
namespace {

constexpr std::size_t enough_peers = 200, fewest_peers = 20, most_peers = 4000;
// Of the peers, this share is kept: those whose age is nearest to the case's.
constexpr double nearest_share = 0.125;
constexpr double least_chance_open = 0.05;

// Ever looser ways to be alike: the whole trace; the set of activities and the last two; the last two; the last; and
// for an activity that the model lacks, nothing.
struct Likeness {
  std::array<std::uint64_t, 5> keys{1, 2, 3, 4, 5};

  void add(ActivityId activity) {
    const auto mixed = [](std::uint64_t a, std::uint64_t b) { return Random(a, b)(); };
    if (std::ranges::find(done_, activity) == done_.end()) done_.push_back(activity), set_ += mixed(0, activity);
    const std::uint64_t last_two = mixed(keys[3], activity);
    keys = {mixed(keys[0], activity), mixed(last_two, set_), last_two, mixed(6, activity), keys[4]};
  }

 private:
  std::vector<ActivityId> done_;
  std::uint64_t set_ = 0;
};

// A simulated case, when it had just completed an activity. All in hours.
struct Moment {
  float age, gap, remaining;
  ActivityId next;
};

struct Peers {
  std::vector<Moment> going_on;  // the longest gap first
  std::size_t ended = 0;
};

struct Progress {
  Likeness likeness;
  const EventLog::Event* last = nullptr;  // completed
  ActivityId begun = none;
  double first = 0, since = 0;
};

std::optional<Progress> progress_of(Case events, double now, const std::vector<bool>& is_modelled) {
  Progress progress;
  progress.first = first_time(events);
  if (progress.first > now) return {};
  progress.since = progress.first;
  for (const EventLog::Event& event : events) {
    if (event.end <= now) {
      if (is_modelled[event.activity]) progress.likeness.add(event.activity);
      progress.last = &event, progress.since = event.end;
    } else if (event.start <= now && progress.begun == none) {
      progress.begun = event.activity;
    }
  }
  return progress;
}

class Forecaster {
 public:
  void expect(const Likeness& likeness) {
    for (const std::uint64_t key : likeness.keys) peers_[key];
  }

  void study(const EventLog& simulated) {
    for (const Case events : cases_of(simulated)) {
      Interruption::poll();
      Likeness likeness;
      const double first = first_time(events), end = events.back().end;
      double since = first;
      for (const EventLog::Event& event : events) {
        const auto hours = [](double seconds) { return static_cast<float>(seconds / seconds_per_hour); };
        const Moment moment{hours(since - first), hours(event.end - since), hours(end - since), event.activity};
        for_peers(likeness, [&](Peers& peers) { peers.going_on.push_back(moment); });
        likeness.add(event.activity);
        since = event.end;
      }
      for_peers(likeness, [](Peers& peers) { ++peers.ended; });
    }
    for (auto& [key, peers] : peers_) std::ranges::stable_sort(peers.going_on, std::greater(), &Moment::gap);
  }

  // By Bayes's rule, from the closest peers that are many enough. A case that the model never ends here is open.
  double chance_open(const Progress& progress, double waited) const {
    if (progress.begun != none) return 1;
    const Peers& peers = closest(progress, [](const Peers& p) { return p.going_on.size() + p.ended >= enough_peers; });
    const auto waiting = static_cast<double>(still_waiting(peers, waited).size());
    return peers.ended == 0 ? 1 : waiting / (waiting + static_cast<double>(peers.ended));
  }

  // Sorted. Sets `overdue`.
  std::vector<double> remaining_hours(const Progress& progress, Prediction::Case& forecast) const {
    const auto suffices = [&](const Peers& peers) {
      return still_waiting(peers, forecast.waited).size() >= enough_peers;
    };
    const Peers* peers = &closest(progress, suffices);
    if (peers->going_on.empty()) peers = &peers_.at(progress.likeness.keys.back());
    double waited = forecast.waited;
    std::span<const Moment> waiting = still_waiting(*peers, waited);
    // Beyond the model's experience, a case is taken to be like its slowest peers.
    forecast.overdue = waiting.size() < std::min(fewest_peers, peers->going_on.size());
    if (forecast.overdue) {
      waiting = std::span(peers->going_on).first(std::min(fewest_peers, peers->going_on.size()));
      waited = waiting.back().gap;
    }
    const std::size_t count = std::min(waiting.size(), most_peers);
    std::vector<Moment> chosen(count);
    for (std::size_t i = 0; i < count; ++i) chosen[i] = waiting[(2 * i + 1) * waiting.size() / (2 * count)];
    const auto goes_elsewhere = [&](const Moment& moment) { return moment.next != progress.begun; };
    if (chosen.size() - std::ranges::count_if(chosen, goes_elsewhere) >= fewest_peers)
      std::erase_if(chosen, goes_elsewhere);
    keep_nearest_in_age(chosen, (progress.since - progress.first) / seconds_per_hour);
    std::vector<double> hours(chosen.size());
    std::ranges::transform(chosen, hours.begin(),
                           [&](const Moment& moment) { return std::max(moment.remaining - waited, 0.0); });
    std::ranges::sort(hours);
    return hours;
  }

 private:
  template <class Action>
  void for_peers(const Likeness& likeness, Action action) {
    for (const std::uint64_t key : likeness.keys) {
      if (const auto found = peers_.find(key); found != peers_.end()) action(found->second);
    }
  }

  // Failing all, those with the same last activity.
  template <class Test>
  const Peers& closest(const Progress& progress, Test suffices) const {
    const auto& keys = progress.likeness.keys;
    return peers_.at(
        *std::find_if(keys.begin(), keys.end() - 2, [&](std::uint64_t key) { return suffices(peers_.at(key)); }));
  }

  static std::span<const Moment> still_waiting(const Peers& peers, double waited) {
    const auto end =
        std::ranges::partition_point(peers.going_on, [&](const Moment& moment) { return moment.gap >= waited; });
    return {peers.going_on.begin(), end};
  }

  // By rank, so that as many are younger as older. Peers of equal age stay or go together.
  static void keep_nearest_in_age(std::vector<Moment>& moments, double age) {
    const auto kept =
        std::max(static_cast<std::size_t>(nearest_share * static_cast<double>(moments.size())), enough_peers);
    if (kept >= moments.size()) return;
    std::vector<float> ages(moments.size());
    std::ranges::transform(moments, ages.begin(), &Moment::age);
    const std::size_t younger = std::ranges::count_if(ages, [&](float other) { return other < age; });
    const auto low = ages.begin() + std::min(younger - std::min(younger, kept / 2), ages.size() - kept),
               high = low + kept - 1;
    std::nth_element(ages.begin(), low, ages.end());
    std::nth_element(low + 1, high, ages.end());
    std::erase_if(moments, [&](const Moment& moment) { return moment.age < *low || moment.age > *high; });
  }

  std::unordered_map<std::uint64_t, Peers> peers_;
};

void summarise(const std::vector<double>& hours, std::optional<double> deadline, Prediction::Case& forecast) {
  forecast.samples = hours.size();
  forecast.mean = mean_of(hours);
  forecast.p05 = quantile_of(hours, 0.05), forecast.p10 = quantile_of(hours, 0.1),
  forecast.p50 = quantile_of(hours, 0.5);
  forecast.p90 = quantile_of(hours, 0.9), forecast.p95 = quantile_of(hours, 0.95);
  if (!deadline) return;
  const auto late = hours.end() - std::ranges::upper_bound(hours, *deadline - forecast.elapsed);
  forecast.risk = static_cast<double>(late) / static_cast<double>(hours.size());
}

// A case that is seldom in those runs, since it has probably finished, keeps the figures of its peers.
void forecast_with_queues(const Model& model, const EventLog& log, std::span<const OpenCase> open,
                          const PredictOptions& options, Prediction& result) {
  const QueueForecast found = forecast_from_queues(model, log, open, result.now, options);
  if (!found.obstacle.empty()) {
    result.warnings.push_back(
        fmt::format("the figures are for queues of their usual length. The model cannot start from the queues at this "
                    "moment, because {}.",
                    found.obstacle));
    return;
  }
  for (std::size_t i = 0; i < open.size(); ++i) {
    if (found.remaining_hours[i].size() < fewest_peers) continue;
    summarise(found.remaining_hours[i], options.deadline, result.cases[i]);
    result.cases[i].overdue = false;
  }
}

}  // namespace
}  // namespace learning

Prediction predict(const Model& model, const EventLog& given, const PredictOptions& options) {
  using namespace learning;
  const Interruption interruption(options.interrupt);
  StepLog steps(given);
  if (model.resources.empty()) begin_cases_at_schedule(steps);
  const EventLog& log = steps.log();
  if (options.deadline && !(*options.deadline >= 0 && std::isfinite(*options.deadline)))
    throw ModelError(
        fmt::format("--deadline is {}, and must be a time from the start of a case: 0 or more.", *options.deadline));
  if (log.cases() == 0) throw ModelError("the log has no cases.");
  Prediction result{.now = options.now.value_or(last_time(log)), .deadline = options.deadline.value_or(absent)};
  if (!std::isfinite(result.now)) throw ModelError("--now must be a date.");
  CaseSimulator simulator(model, log, options.samples);
  const EventLog simulated = simulator.simulate(options.seed, 0);
  result.warnings = simulator.warnings;
  std::vector<bool> is_modelled(simulator.activities.size());
  for (const EventLog::Event& event : simulated.events) is_modelled[event.activity] = true;

  Forecaster forecaster;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    if (const auto progress = progress_of(log.trace(i), result.now, is_modelled)) forecaster.expect(progress->likeness);
  }
  forecaster.study(simulated);

  std::size_t strange = 0;
  std::vector<OpenCase> open;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    Interruption::poll();
    const std::optional<Progress> progress = progress_of(log.trace(i), result.now, is_modelled);
    if (!progress) continue;
    Prediction::Case forecast{
        .name = std::string(log.case_name(i)),
        .last_activity = progress->last != nullptr ? log.activities[progress->last->activity] : "",
        .elapsed = (result.now - progress->first) / seconds_per_hour,
        .waited = (result.now - progress->since) / seconds_per_hour};
    forecast.chance_open = forecaster.chance_open(*progress, forecast.waited);
    const bool has_finished = forecast.chance_open < least_chance_open;
    result.finished += has_finished ? 1 : 0;
    if (has_finished && !options.all) continue;
    strange += progress->last != nullptr && !is_modelled[progress->last->activity] ? 1 : 0;
    if (forecast.chance_open > 0)
      summarise(forecaster.remaining_hours(*progress, forecast), options.deadline, forecast);
    open.push_back({log.trace(i), has_finished ? 0 : forecast.chance_open, forecast.overdue});
    result.cases.push_back(std::move(forecast));
  }

  if (result.cases.empty() && result.finished == 0) throw ModelError("no case of the log had begun by --now.");
  if (!model.resources.empty()) forecast_with_queues(model, log, open, options, result);
  if (const auto overdue = std::ranges::count(result.cases, true, &Prediction::Case::overdue); overdue > 0) {
    result.warnings.push_back(
        fmt::format("{} open cases have waited longer than nearly any in the model. They may have "
                    "been given up; their figures are those of the slowest simulated cases.",
                    overdue));
  }
  if (strange > 0)
    result.warnings.push_back(
        fmt::format("{} cases last did an activity that the model never does, which was passed over.", strange));
  return result;
}

}  // namespace clepsydra
