#include "clepsydra/learning/logged_work.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/learning/wording.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra::learning {
namespace {

using Milestone = EventLog::Milestone;

// The milestones of the events from `first` up to `end`.
std::span<const Milestone> milestones_between(const EventLog& log, std::size_t first, std::size_t end) {
  return {std::ranges::lower_bound(log.milestones, first, {}, &Milestone::event),
          std::ranges::lower_bound(log.milestones, end, {}, &Milestone::event)};
}

// Work that is suspended and never resumed is taken to have gone on, since it did complete.
double hours_worked(const EventLog::Event& event, std::span<const Milestone> milestones) {
  double seconds = event.end - event.start;
  const Milestone* suspension = nullptr;
  for (const Milestone& milestone : milestones) {
    if (milestone.kind == Milestone::Kind::suspend && suspension == nullptr) suspension = &milestone;
    if (milestone.kind != Milestone::Kind::resume || suspension == nullptr) continue;
    seconds -= milestone.time - suspension->time;
    suspension = nullptr;
  }
  return seconds / seconds_per_hour;
}

struct LoggedWork {
  double count = 0, hours = 0, squares = 0;
  bool has_milestones = false;

  double mean() const { return hours / count; }
  std::array<double, 2> ci95() const {
    const double margin = 1.959964 * std::sqrt(std::max(squares / count - mean() * mean(), 0.0) / count);
    if (margin < 1e-6 * mean()) return {mean(), mean()};
    return {std::max(mean() - margin, 0.0), mean() + margin};
  }
};

std::vector<LoggedWork> work_by_step(const StepLog& steps) {
  const EventLog& log = steps.original();
  std::vector<LoggedWork> all(steps.log().activities.size());
  for (std::size_t i = 0; i < log.events.size(); ++i) {
    const std::span<const Milestone> milestones = milestones_between(log, i, i + 1);
    const double hours = hours_worked(log.events[i], milestones);
    if (std::isnan(hours)) continue;
    LoggedWork& work = all[steps.log().events[i].activity];
    ++work.count;
    work.hours += hours;
    work.squares += hours * hours;
    work.has_milestones = work.has_milestones || !milestones.empty();
  }
  return all;
}

// Returns whether the formula has that name.
bool replace_name(std::string& formula, const std::string& name, const std::string& replacement) {
  const auto is_of_a_name = [](char c) { return !is_ascii(c) || is_ascii_letter(c) || is_digit(c) || c == '_'; };
  bool is_found = false;
  for (std::size_t at = formula.find(name); at != std::string::npos; at = formula.find(name, at + 1)) {
    if ((at > 0 && is_of_a_name(formula[at - 1])) || is_of_a_name(formula[at + name.size()])) continue;
    formula.replace(at, name.size(), replacement);
    at += replacement.size() - 1;
    is_found = true;
  }
  return is_found;
}

void split_mean(const std::string& step, const LoggedWork& work, Learned& learned) {
  constexpr double least_share_of_waiting = 0.01;
  Model& model = learned.model;
  const std::string name = plain_word(step) + "_mean";
  const std::string wait_name = plain_word(step) + "_wait_mean";
  const auto name_of = [](const Definition& parameter) { return parameter.name.text; };
  const auto transition = std::ranges::find(model.transitions, step, [](const auto& t) { return t.activity.text; });
  const auto whole = std::ranges::find(learned.parameters, name, &Learned::Parameter::name);
  if (transition == model.transitions.end() || whole == learned.parameters.end()) return;
  const double wait = whole->value - work.mean();
  if (wait <= least_share_of_waiting * whole->value || std::ranges::count(model.parameters, wait_name, name_of) > 0)
    return;
  if (!replace_name(transition->delay.text, name, fmt::format("({} + {})", name, wait_name))) return;

  const auto written = std::ranges::find(model.parameters, name, name_of);
  *written = {name, number_text(work.mean())};
  model.parameters.insert(written + 1, {wait_name, number_text(wait)});
  const std::size_t delays = whole->samples;
  *whole = {name, work.mean(), work.ci95(), static_cast<std::size_t>(work.count), "hours of work"};
  learned.parameters.insert(whole + 1, {wait_name, wait, {absent, absent}, delays, "hours waiting or suspended"});
}

}  // namespace

void begin_cases_at_schedule(StepLog& steps) {
  const EventLog& log = steps.original();
  for (std::size_t i = 0; !log.milestones.empty() && i < log.cases(); ++i) {
    const Case events = log.trace(i);
    const auto first = std::ranges::min_element(events, {}, &EventLog::Event::first_time);
    double began = first->first_time();
    for (const Milestone& milestone : milestones_between(log, log.trace_offsets[i], log.trace_offsets[i + 1]))
      began = std::min(began, milestone.time);
    if (began < first->first_time()) steps.set_start(log.trace_offsets[i] + (first - events.begin()), began);
  }
}

void separate_logged_work(const StepLog& steps, ActivityId first_lane, Learned& learned) {
  const std::vector<std::string>& names = steps.log().activities;
  if (steps.original().milestones.empty() && first_lane == names.size()) return;
  const std::vector<LoggedWork> work = work_by_step(steps);
  for (ActivityId step = 0; step < names.size(); ++step) {
    if (work[step].count > 0 && (work[step].has_milestones || step >= first_lane))
      split_mean(names[step], work[step], learned);
  }
}

}  // namespace clepsydra::learning
