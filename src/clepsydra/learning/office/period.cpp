#include "clepsydra/learning/office/period.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/expr/lexer.hpp"
#include "clepsydra/learn.hpp"
#include "clepsydra/learning/hours/local_time.hpp"
#include "clepsydra/learning/wording.hpp"
#include "clepsydra/model/compile.hpp"
#include "clepsydra/model/wall_clock.hpp"
#include "clepsydra/text/dates.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace learning {
namespace {

// Such as `t % 24`, which counts from the start and not by the wall clock.
bool has_cycle_of_t(const Model& model) {
  const auto has_cycle = [](const Formula& formula) {
    std::string text = formula.text;
    std::erase(text, ' ');
    for (std::size_t at = text.find("t%"); at != std::string::npos; at = text.find("t%", at + 1)) {
      if (at == 0 || (std::isalnum(static_cast<unsigned char>(text[at - 1])) == 0 && text[at - 1] != '_')) return true;
    }
    return false;
  };
  const auto transition_has_cycle = [&](const Transition& each) {
    return has_cycle(each.rate) || has_cycle(each.guard) || has_cycle(each.speed) || has_cycle(each.servers);
  };
  return std::ranges::any_of(model.resources, has_cycle, &Definition::value) ||
         std::ranges::any_of(model.measures, has_cycle, &Measure::value) ||
         std::ranges::any_of(model.transitions, transition_has_cycle);
}

// Since the last Monday's midnight by the wall clock.
double second_of_week_at_start(const Model& model) {
  if (model.start_date.empty()) return 0;
  WallClock clock("s", model.start_date, model.time_zone.text);
  return clock.local_time_of(clock.origin() + clock.offset_at(clock.origin()));
}

}  // namespace

void limit_arrivals(const Net& net, const CaseNet& case_net, std::uint64_t cases, Model& model) {
  std::vector<std::string> fired, inside;
  // A family's bare name stands for all of its members.
  const auto count_once = [](std::vector<std::string>& terms, const std::string& term) {
    if (terms.empty() || terms.back() != term) terms.push_back(term);
  };
  const auto name_of = [&](TransitionId id) {
    return spelled(model.transitions[net.transitions[id].written].name.text);
  };
  for (const TransitionId id : case_net.sources) count_once(fired, fmt::format("fired({})", name_of(id)));
  for (const PlaceId id : case_net.places) {
    const Net::Place& place = net.places[id];
    inside.push_back(model.places[place.written].each ? place.name : spelled(place.name));
  }
  for (const auto* transitions : {&case_net.sources, &case_net.steps}) {
    for (const TransitionId id : *transitions) {
      if (net.transitions[id].is_action()) count_once(inside, fmt::format("busy({})", name_of(id)));
    }
  }
  const std::string more_to_come = fmt::format("{} < {}", sum_text(fired), fired.empty() ? 0 : cases);
  std::vector<bool> is_limited(model.transitions.size());
  for (const TransitionId id : case_net.sources) {
    const std::uint32_t written = net.transitions[id].written;
    if (is_limited[written]) continue;
    is_limited[written] = true;
    Formula& guard = model.transitions[written].guard;
    guard = guard ? fmt::format("({}) and {}", guard.text, more_to_come) : more_to_come;
  }
  const std::string all_have_left = fmt::format("if({}, 0, {} == 0)", more_to_come, sum_text(inside));
  model.run.stop = model.run.stop ? fmt::format("({}) or {}", model.run.stop.text, all_have_left) : all_have_left;
}

}  // namespace learning

void set_start_date(Model& model, const std::string& date) {
  const std::optional<WrittenDate> written = parse_date(trimmed(date));
  const bool is_plain = written && !written->order_is_open && !written->unknown_zone;
  const std::optional<double> local = is_plain ? written->local_time(DateOrder::unknown) : std::nullopt;
  if (!local)
    throw ModelError(fmt::format("--start-date is \"{}\". Write it as 2024-01-31 or 2024-01-31T09:30:00.", date));
  if (!seconds_in(model.time_unit))
    throw ModelError(R"(--start-date needs the model's `time_unit`, such as time_unit = "h".)");

  const double old_phase = learning::second_of_week_at_start(model);
  const std::optional<WrittenDate> old = parse_date(trimmed(model.start_date));
  // With no zone, the offset of its own start is what says where the model is.
  if (!model.time_zone && old && (old->offset || written->offset)) {
    const int offset = old->offset.value_or(0);
    model.start_date = iso_time(*local - written->offset.value_or(offset), offset);
  } else {
    model.start_date = trimmed(date);
  }
  if (learning::second_of_week_at_start(model) != old_phase && learning::has_cycle_of_t(model)) {
    model.warnings.emplace_back(
        "--start-date is at another time of the week than the model's own start, and formulas such as `t % 24` move "
        "with it. Write them with hour(), weekday() or a calendar, which keep to the wall clock.");
  }
}

void limit_cases(Model& model, std::uint64_t cases) {
  if (cases == 0) throw ModelError("--cases must be 1 or more.");
  const Net net = compile(model);
  std::vector<std::string> activities;
  const learning::CaseNet case_net(net, activities);
  if (case_net.sources.empty())
    throw ModelError("--cases limits the arrivals, and this model has none. It needs a transition that makes cases.");
  for (const TransitionId id : case_net.sources) {
    const Net::Transition& source = net.transitions[id];
    if (source.row != no_slot)
      net.refuse(source, "its arrivals are recorded, so --cases cannot limit them. Shorten their table instead.");
    const auto is_batch = [&](const Net::Arc& arc) {
      return std::ranges::count(case_net.places, arc.place) > 0 && !arc.weight.is(1);
    };
    if (std::ranges::any_of(source.outputs, is_batch))
      model.warnings.push_back(
          fmt::format("--cases counts each firing of \"{}\" as one, though it brings a batch.", source.name));
  }
  learning::limit_arrivals(net, case_net, cases, model);
}

double horizon_of_cases(const Model& model, const RunOptions& options) {
  constexpr double longest_seconds = 200 * 365 * learning::seconds_per_day, longest_without_unit = 1e9;
  const std::optional<double> unit = seconds_in(model.time_unit);
  Model plain = model;
  plain.run.every = plain.run.warmup = {};
  const RunOptions pilot{.until = unit ? longest_seconds / *unit : longest_without_unit,
                         .runs = options.runs,
                         .seed = options.seed,
                         .first_run = options.first_run,
                         .method = options.method,
                         .sampler = options.sampler,
                         .threads = options.threads,
                         .keep_runs = true,
                         .limits = options.limits,
                         .interrupt = options.interrupt};
  const Results results = run(plain, pilot);
  if (results.interrupted) throw RunError("interrupted before the cases of --cases had all been seen to end.");
  if (!results.stopped || results.stopped->share.mean < 1)
    throw RunError("in some runs the cases of --cases did not all arrive and leave. Give a horizon with --until.");
  const auto& [headings, values] = results.run_table;
  double latest = results.stopped->time.mean;
  const auto column = static_cast<std::size_t>(std::ranges::find(headings, "stopped.time") - headings.begin());
  for (std::size_t at = column; column < headings.size() && at < values.size(); at += headings.size())
    latest = std::max(latest, values[at]);
  // Three digits, rounded up.
  const double step = latest > 0 ? std::pow(10, std::floor(std::log10(latest)) - 2) : 1;
  return (std::floor(latest / step) + 1) * step;
}

}  // namespace clepsydra
