#include "clepsydra/learning/office/office.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learning/hours/window_law.hpp"
#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/limits.hpp"
#include "clepsydra/learning/name_list.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

// An activity takes a known calendar that is up to about a tenth too wide, so that a model has few.
constexpr double slack_for_completions = 0.1;

// The arrival of the first case that would pass the limits.
double end_of_study(const EventLog& log, double now) {
  if (log.events.size() <= limits::timed_stays) return now;
  std::vector<Case> cases = cases_of(log);
  std::ranges::stable_sort(cases, {}, first_time);
  std::vector<std::size_t> counts(log.activities.size());
  std::size_t all = 0;
  for (const Case events : cases) {
    for (const EventLog::Event& event : events) {
      if (++all > limits::pooled_events || ++counts[event.activity] > limits::timed_stays) return first_time(events);
    }
  }
  return now;
}

// Calls `visit` for the events of cases that are spread evenly over the log, so that no more than the limit are kept.
template <class Visit>
void for_sampled_events(const EventLog& log, Visit visit) {
  for (std::size_t i = 0; i < log.cases(); i += log.events.size() / limits::pooled_events + 1)
    std::ranges::for_each(log.trace(i), visit);
}

std::vector<double> times_of_work(const EventLog& log, bool by_staff) {
  std::vector<double> times;
  for_sampled_events(log, [&](const EventLog::Event& event) {
    if (!by_staff) times.push_back(event.last_time());
    if (by_staff && has_staff(event) && event.end != event.start) times.push_back(event.start);
  });
  return times;
}

void warn_of_pools_never_full(const std::vector<Pool>& pools, Learned& learned) {
  std::vector<std::string> sizes, teams;
  for (const Pool& pool : pools) {
    if (pool.was_full) continue;
    sizes.push_back(learned.check.pools[&pool - pools.data()].name);
    if (!pool.doubtful_team.empty()) teams.push_back(pool.doubtful_team);
  }
  if (sizes.empty()) return;
  std::string& warning = learned.warnings.emplace_back(fmt::format(
      "the log shows {} never full, so a size there is only the least that it can be. What-ifs with more arrivals or "
      "fewer staff may show queues that would not form, and more staff will seem to change nothing. Set the true size, "
      "if you know it.",
      (sizes.size() > 1 ? "the pools " : "the pool ") + some_of(sizes)));
  if (!teams.empty())
    warning += fmt::format(" Jobs that overlap under {} are taken to be a team's, not one person's.", some_of(teams));
}

}  // namespace

Office::Office(const EventLog& log, bool wants_pools, bool counts_only)
    : log_(log), counts_only_(counts_only), clock_(log), now_(last_time(log)), studied_until_(now_) {
  std::vector<Arrival> arrivals(log.cases());
  for (std::size_t i = 0; i < arrivals.size(); ++i) arrivals[i] = {first_time(log.trace(i)), first_time(log.trace(i))};
  first_arrival_ = std::ranges::min(arrivals, {}, &Arrival::seen).seen;
  last_arrival_ = std::ranges::max(arrivals, {}, &Arrival::seen).seen;
  origin_ = clock_.monday_before(first_arrival_);
  ends_within_.resize(log.activities.size());
  if (counts_only) arrivals_ = constant_arrivals(arrivals);
  if (counts_only && !wants_pools) return;

  CalendarBook& calendars = calendars_.emplace(clock_, times_of_work(log, wants_pools));
  if (wants_pools) {
    studied_until_ = end_of_study(log, now_);
    pools_ = find_pools(log, calendars, studied_until_);
  }
  if (wants_pools && pools_.empty()) {
    throw ModelError(
        "--resources needs to know when work started and who did it, and the log has no activity with "
        "both. Name the columns with --start and --resource, or leave --resources out.");
  }
  if (counts_only) return;
  arrivals_ = fit_arrivals(std::move(arrivals), calendars);
  std::vector<std::vector<double>> ends(log.activities.size());
  for_sampled_events(log, [&](const EventLog::Event& event) {
    if (is_completed(event)) ends[event.activity].push_back(event.end);
  });
  for (std::size_t activity = 0; activity < ends.size(); ++activity) {
    Interruption::poll();
    ends_within_[activity] = calendars.hours_of(std::move(ends[activity]), slack_for_completions);
  }
}

void Office::count_in_working_time(ActivityId activity, Steps& steps) const {
  const WorkingHours& hours = ends_within_[activity];
  if (hours.is_always()) return;
  const auto period_of = [&](const Stay& stay) {
    const double end = stay.is_censored ? now_ : stay.event->end;
    return TimedWait{end - stay.hours * seconds_per_hour, end, end};
  };
  std::vector<TimedWait> ended;
  for (const Stay& stay : steps.stays[activity]) {
    if (!stay.is_censored) ended.push_back(period_of(stay));
  }
  if (!follows_hours(ended, hours)) return;
  for (Stay& stay : steps.stays[activity]) {
    const TimedWait period = period_of(stay);
    // A step that ended on the stroke of opening must still wait for it.
    const double one_second = std::min(stay.hours, 1 / seconds_per_hour);
    stay.hours = std::max(hours.hours_between(period.began, period.latest_end), one_second);
  }
  steps.clocks[activity] = hours;
}

Arrivals Office::arrivals_of(std::span<const ObservedCase> cases, const Waiting& waiting) const {
  if (counts_only_ || waiting.early_arrivals.empty() || !calendars_) return arrivals_;
  std::vector<Arrival> arrivals;
  for (std::uint32_t i = 0; i < cases.size(); ++i) {
    const double first = first_time(cases[i].events);
    const auto early = waiting.early_arrivals.find(i);
    const double came = early == waiting.early_arrivals.end() ? first : early->second.time;
    const bool is_logged = early != waiting.early_arrivals.end() && early->second.is_logged;
    if (first <= studied_until_) arrivals.push_back({is_logged ? came : first, came});
  }
  CalendarBook calendars = *calendars_;
  return fit_arrivals(std::move(arrivals), calendars);
}

Waiting Office::fit_time(std::span<const ObservedCase> cases, std::vector<std::vector<Stay>> stays, Staffing staffing,
                         FittedNet& fitted, Random& random) const {
  const std::size_t activities = stays.size();
  Steps steps{std::move(stays), std::vector<WorkingHours>(activities)};
  if (staffing != Staffing::unlimited) fitted.pools = pools_;
  for (ActivityId activity = 0; activity < activities; ++activity) {
    const auto does_it = [&](const Pool& pool) { return std::ranges::binary_search(pool.activities, activity); };
    if (std::ranges::none_of(fitted.pools, does_it)) count_in_working_time(activity, steps);
  }
  Waiting waiting;
  if (!fitted.pools.empty() && calendars_) {
    const WaitingOptions options{now_, staffing == Staffing::pools_with_duties};
    waiting = separate_waiting(log_, *calendars_, options, fitted.pools, steps, random);
  }
  fitted.arrivals = arrivals_of(cases, waiting);
  if (counts_only_) {
    std::ranges::transform(steps.stays, std::back_inserter(fitted.timings), fit_exponential);
  } else {
    fitted.timings = fit_timings(steps.stays, activities);
  }
  fitted.clocks = std::move(steps.clocks);
  return waiting;
}

void Office::set_period(Model& model) const {
  clock_.set_clock(model, origin_);
  model.run.until = std::ceil((now_ - origin_) / seconds_per_hour + 1e-9);
}

void Office::add_warnings(const FittedNet& fitted, const Waiting& waiting, Learned& learned) const {
  std::vector<std::string>& warnings = learned.warnings;
  if (first_arrival_ == last_arrival_)
    warnings.emplace_back("all cases begin at one instant, so `arrival_rate` is a guess.");
  const double days = (now_ - first_arrival_) / seconds_per_day;
  // Two working weeks end on the twelfth day.
  constexpr double days_for_calendar = 11;
  if (days < days_for_calendar && calendars_) {
    warnings.push_back(fmt::format(
        "the log covers only {} days, which is too short to show a weekly calendar. Hours that it has not seen closed "
        "count as open, so do not trust what-ifs on staff or opening hours, or durations that pass a night or a "
        "weekend. "
        "Learn from two weeks or more, or edit [calendars].",
        number_text(days, 2)));
  }
  warn_of_pools_never_full(fitted.pools, learned);
  if (waiting.in_queues < waiting.hours / 2) {
    warnings.push_back(
        fmt::format("only {:.0f}% of the waiting in the log was for a pool that was full, off duty or at other "
                    "work. The rest is in the model as plain delays, which more staff will not shorten.",
                    100 * waiting.in_queues / waiting.hours));
  }
}

}  // namespace clepsydra::learning
