#include "clepsydra/learning/forecast/queue_forecast.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "clepsydra/engines/events/event_engine.hpp"
#include "clepsydra/learning/forecast/resumed_model.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra::learning {
namespace {

// Each run has a start of its own to compile, which costs about as much as this many cases do.
constexpr std::uint64_t samples_to_a_run = 125, fewest_forecast_runs = 20;
// A start with more transitions and open cases than this is run fewer times.
constexpr std::size_t parts_of_small_start = 400;
// Long runs are cut to a quarter as many, once they have made this many firings for each sample.
constexpr std::uint64_t firings_to_a_sample = 100;
constexpr std::size_t most_firings_for_a_case = 10'000;

// Follows one run until the open cases have left.
class OpenCaseWatcher final : public Observer, public RunSource {
 public:
  OpenCaseWatcher(const ResumedModel& resumed, const CaseNet& case_net, std::uint64_t run)
      : resumed_(resumed), case_net_(case_net), ends_case_(case_net.activity_of.size()) {
    record_.run = run;
    for (std::size_t id = 0; id < case_net.origins.size(); ++id) {
      if (const auto origin = case_net.origins[id])
        ends_case_[*origin] = case_net.workflow.transitions[id].outputs.empty();
    }
    for (const auto& [id, position] : resumed.case_with_id) inside.insert(id);
  }

  RunRecord* begin_run() override { return std::exchange(is_due_, false) ? &record_ : nullptr; }
  void end_run(RunRecord& /*record*/) override {}
  void fired(TransitionId /*transition*/, double /*time*/) override { ++firings; }

  void bound(TransitionId transition, VariableId /*variable*/, PlaceId /*place*/, double token_id,
             std::span<const double> /*attributes*/) override {
    if (ends_case_[resumed_.origins[transition]]) inside.erase(token_id);
  }

  void worked(const Work& work) override {
    const bool is_seen = case_net_.activity_of[resumed_.origins[work.transition]] != none;
    if (is_seen && resumed_.case_with_id.contains(work.case_id)) last_end[work.case_id] = work.end;
  }

  std::set<double> inside;            // these two are by the id of a case
  std::map<double, double> last_end;  // of an activity
  std::size_t firings = 0;

 private:
  const ResumedModel& resumed_;
  const CaseNet& case_net_;
  std::vector<bool> ends_case_;
  RunRecord record_;
  bool is_due_ = true;
};

void run_until_cases_leave(const Model& model, std::uint64_t seed, OpenCaseWatcher& watcher) {
  const Net net = compile(model);
  const Settings settings = resolve(net, {.until = 1e15, .seed = seed});
  const Columns columns(net, 0);
  const std::unique_ptr<Engine> engine = make_event_engine(net, settings, columns);
  const std::unique_ptr<Worker> worker = engine->make_worker(&watcher);
  const std::size_t most_firings = most_firings_for_a_case * (watcher.inside.size() + 100);
  constexpr int most_idle_spells = 100;
  for (int idle = 0; !watcher.inside.empty() && watcher.firings < most_firings && idle < most_idle_spells;) {
    Interruption::poll();
    const std::size_t before = watcher.firings;
    if (!worker->advance(watcher)) return;
    idle = watcher.firings == before ? idle + 1 : 0;
  }
}

// A model that has no date of its own is taken to be where the log was written. Returns false if its hours would shift.
bool start_at(double now, const EventLog& log, Model& model) {
  if (model.time_unit.empty()) model.time_unit = "h";
  if (model.start_date.empty()) model.time_zone = log.time_zone;
  const std::size_t warnings = model.warnings.size();
  set_start_date(model, iso_time(now, static_cast<int>(log.utc_offset)));
  return model.warnings.size() == warnings;
}

}  // namespace

QueueForecast forecast_from_queues(const Model& model, const EventLog& log, std::span<const OpenCase> cases, double now,
                                   const PredictOptions& options) {
  Model start = model;
  if (!is_in_calendar(now)) return {.obstacle = "the log's times are no dates"};
  if (!start_at(now, log, start)) return {.obstacle = "its hours are formulas such as `t % 24`, and not calendars"};
  std::vector<std::string> activities = log.activities;
  const auto has_recorded_arrivals = [](const Transition& each) { return each.file || each.rows; };
  if (std::ranges::any_of(model.transitions, has_recorded_arrivals)) return {.obstacle = "its arrivals are recorded"};
  const Net net = compile(start);
  const CaseNet case_net(net, activities);
  QueueForecast forecast{std::vector<std::vector<double>>(cases.size()), obstacle_to_resuming(net, case_net)};
  if (!forecast.obstacle.empty() || cases.empty()) return forecast;

  const double seconds_per_unit = seconds_in(start.time_unit).value_or(seconds_per_hour);
  PresentState state(net, case_net, log, now, seconds_per_unit);
  const std::size_t parts = std::max(net.transitions.size() + cases.size(), parts_of_small_start);
  const std::uint64_t runs =
      std::max(options.samples / samples_to_a_run * parts_of_small_start / parts, fewest_forecast_runs);
  std::uint64_t firings = 0;
  for (std::uint64_t run = 0; run < runs; ++run) {
    if (run >= std::max(runs / 4, fewest_forecast_runs) && firings > firings_to_a_sample * options.samples) break;
    Random random(options.seed, run, Random::stream_named("present state"));
    std::vector<PresentCase> present(cases.size());
    for (std::size_t i = 0; i < cases.size(); ++i) {
      Interruption::poll();
      if (random.uniform() >= cases[i].chance_open) continue;
      present[i] = state.draw(cases[i].events, random);
      if (cases[i].is_overdue && present[i].surprises > 0) present[i] = {};
    }
    const ResumedModel resumed(start, net, case_net, present);
    OpenCaseWatcher watcher(resumed, case_net, run);
    run_until_cases_leave(resumed.model, options.seed, watcher);
    firings += watcher.firings;
    if (!watcher.inside.empty()) return {.obstacle = "some of the open cases then never finish"};
    for (const auto& [id, end] : watcher.last_end)
      forecast.remaining_hours[resumed.case_with_id.at(id)].push_back(end * seconds_per_unit / seconds_per_hour);
  }
  for (std::vector<double>& hours : forecast.remaining_hours) std::ranges::sort(hours);
  return forecast;
}

}  // namespace clepsydra::learning
