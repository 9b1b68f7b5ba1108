#include "clepsydra/learning/case_simulator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "clepsydra/engines/events/event_engine.hpp"
#include "clepsydra/engines/stochastic.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/limits.hpp"
#include "clepsydra/learning/office/period.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/text/dates.hpp"

namespace clepsydra::learning {
namespace {

constexpr double horizon = 1e15;
// A run in which only shifts and the like go on for this many spells of the engine has nothing more to show.
constexpr int most_idle_spells = 100;
constexpr int most_empty_runs = 1000;

class Collector final : public Observer, public RunSource {
 public:
  Collector(const Net& net, const CaseNet& case_net, double seconds_per_unit)
      : net_(net), case_net_(case_net), seconds_(seconds_per_unit) {}

  RunRecord* begin_run() override { return std::exchange(is_due, false) ? &record : nullptr; }
  void end_run(RunRecord& /*record*/) override {}

  void run_began(std::uint64_t /*run*/, std::span<const double> /*counts*/) override { last_firing_ = 0; }

  void fired(TransitionId transition, double time) override {
    lacks_start_ = false;
    if (case_net_.has_types) return;
    const bool is_arrival = std::ranges::count(case_net_.sources, transition) > 0;
    add(0, transition, is_arrival ? time : last_firing_, time);
    last_firing_ = time;
  }

  void worked(const Work& work) override {
    if (!case_net_.is_case_type[work.type]) return;
    // A timed join works on several tokens of one case.
    const bool repeats = work.transition == last_work_.transition && work.case_id == last_work_.case_id &&
                         work.end == last_work_.end && work.type != last_work_.type;
    last_work_ = work;
    if (!repeats) add(work.case_id, work.transition, work.start, work.end);
    const Net::Transition& transition = net_.transitions[work.transition];
    lacks_start_ = work.start == work.end && transition.servers != Servers::finite && transition.inputs.size() == 1 &&
                   case_net_.activity_of[work.transition] != none;
  }

  // A clock that stands for all tokens has no start of its own. Work on a token began when it came.
  void visit_ended(const Visit& visit) override {
    if (std::exchange(lacks_start_, false) && visit.end == last_work_.end)
      events.back().second.start = visit.start * seconds_;
  }

  RunRecord record;
  bool is_due = false;
  std::vector<std::pair<double, EventLog::Event>> events;  // with their cases

 private:
  void add(double case_id, TransitionId transition, double start, double end) {
    const ActivityId activity = case_net_.activity_of[transition];
    if (activity == none) return;
    events.push_back({case_id, {start * seconds_, end * seconds_, activity, EventLog::no_resource}});
  }

  const Net& net_;
  const CaseNet& case_net_;
  double seconds_, last_firing_ = 0;
  bool lacks_start_ = false;
  Work last_work_{.end = -1};
};

// Returns false when the run was given up.
bool finish_run(Worker& worker, Collector& collector, std::size_t most_events) {
  collector.is_due = true;
  for (int idle = 0; idle < most_idle_spells;) {
    Interruption::poll();
    const std::size_t before = collector.events.size();
    if (!worker.advance(collector)) return true;
    idle = collector.events.size() == before ? idle + 1 : 0;
    if (collector.events.size() > most_events) {
      throw RunError(
          fmt::format("the model's cases do not end: a run passed {} activities. Each case needs a way out "
                      "of the net, or into a place that nothing takes from.",
                      most_events));
    }
  }
  return false;
}

}  // namespace

CaseSimulator::CaseSimulator(const Model& model, const EventLog& like, std::size_t cases)
    : activities(like.activities),
      net_(compile(model)),
      case_net_(net_, activities),
      cases_(cases),
      with_starts_(
          std::ranges::any_of(like.events, [](const EventLog::Event& event) { return event.start < event.end; })) {
  warnings = net_.warnings;
  if (cases == 0 || cases > limits::simulated_cases)
    throw ModelError(
        fmt::format("the number of cases to simulate must be from 1 to {}, not {}.", limits::simulated_cases, cases));
  if (model.time_unit.empty()) {
    warnings.emplace_back("the model has no `time_unit`, so its times are taken to be hours.");
  } else if (const std::optional<double> seconds = seconds_in(model.time_unit)) {
    seconds_per_unit_ = *seconds;
  } else {
    throw ModelError(
        fmt::format("the model's `time_unit` is \"{}\", which cannot be compared with a log's dates. Use "
                    "s, min, h, d or week.",
                    model.time_unit));
  }
  const auto is_known = [&](ActivityId activity) { return activity < like.activities.size(); };
  if (std::ranges::none_of(case_net_.workflow.transitions, is_known, &Workflow::Transition::activity)) {
    throw ModelError(
        fmt::format("the model has none of the log's activities, such as \"{}\". Give that name to a timed "
                    "transition, or to its `activity`.",
                    like.activities[0]));
  }
  const auto makes_queues = [&](TransitionId id) {
    return net_.transitions[id].is_action() || net_.transitions[id].has_finite_servers();
  };
  if (!case_net_.has_types && !case_net_.sources.empty() && std::ranges::any_of(case_net_.steps, makes_queues))
    warnings.emplace_back(
        "the model's tokens have no type, so its cases were run one at a time and none waited for "
        "another. Give its places a `type` to count the queues.");
  Model limited = model;
  limited.run = {};
  limit_arrivals(net_, case_net_, case_net_.has_types ? cases : 1, limited);
  net_ = compile(limited);
  require_event_support(net_);
}

EventLog CaseSimulator::simulate(std::uint64_t seed, std::uint64_t run) {
  const Settings settings = resolve(net_, {.until = horizon, .seed = seed});
  const Columns columns(net_, 0);
  const std::unique_ptr<Engine> engine = make_event_engine(net_, settings, columns);
  Collector collector(net_, case_net_, seconds_per_unit_);
  std::unique_ptr<Worker> worker = engine->make_worker(&collector);
  const std::size_t most_events =
      std::min(limits::events_of_a_case * (case_net_.has_types ? 10 + cases_ / 50 : 1), limits::simulated_events);

  EventLog log;
  int empty_runs = 0;
  for (collector.record.run = run << 32; log.cases() < cases_; ++collector.record.run) {
    auto& events = collector.events;
    events.clear();
    const bool has_ended = finish_run(*worker, collector, most_events);
    if (!has_ended) {
      const std::string stuck = "some simulated cases never finished, and count as far as they came.";
      if (std::ranges::count(warnings, stuck) == 0) warnings.push_back(stuck);
      worker = engine->make_worker(&collector);
    }
    empty_runs = events.empty() ? empty_runs + 1 : 0;
    if (empty_runs >= (has_ended ? most_empty_runs : 1))
      throw RunError("the model's cases do no activities. Check that they arrive, and that they can move on.");
    std::ranges::stable_sort(events, {}, &std::pair<double, EventLog::Event>::first);
    for (std::size_t i = 0; i < events.size() && log.cases() < cases_; ++i) {
      EventLog::Event& event = log.events.emplace_back(events[i].second);
      if (!with_starts_) event.start = std::numeric_limits<double>::quiet_NaN();
      if (i + 1 == events.size() || events[i + 1].first != events[i].first)
        log.trace_offsets.push_back(log.events.size());
    }
  }
  return log;
}

}  // namespace clepsydra::learning
