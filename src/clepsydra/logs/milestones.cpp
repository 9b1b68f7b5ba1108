#include "clepsydra/logs/milestones.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {
namespace {

using Milestone = EventLog::Milestone;

std::optional<Milestone::Kind> milestone_kind(std::string_view lifecycle) {
  const std::string word = folded(lifecycle);
  if (word == "schedule") return Milestone::Kind::schedule;
  if (word == "suspend") return Milestone::Kind::suspend;
  if (word == "resume") return Milestone::Kind::resume;
  return std::nullopt;
}

// An event is scheduled before it starts, and is suspended or resumed while it is in hand.
bool could_have(const EventLog::Event& event, Milestone::Kind kind, double time) {
  if (kind == Milestone::Kind::schedule) return time <= event.first_time();
  return event.start <= time && !(event.end < time);
}

}  // namespace

void MilestoneRows::add(std::uint64_t row, std::uint32_t of_case, std::uint32_t activity, std::string_view lifecycle,
                        const TimeReader::Reading& time) {
  rows_.push_back({time, static_cast<std::uint32_t>(row), of_case, activity, lifecycles_.number_of(lifecycle)});
}

void MilestoneRows::settle(TimeReader& times) {
  for (Row& row : rows_) row.when.time = times.settled(row.when);
  std::ranges::stable_sort(rows_, {}, [](const Row& row) { return std::pair(row.of_case, row.when.time); });
}

void MilestoneRows::attach(std::uint32_t of_case, std::size_t first, std::size_t end, EventLog& log) {
  const auto known = static_cast<std::ptrdiff_t>(log.milestones.size());
  for (Row& row : std::ranges::equal_range(rows_, of_case, {}, &Row::of_case)) {
    const std::optional<Milestone::Kind> kind = milestone_kind(lifecycles_[row.lifecycle]);
    if (!kind) continue;
    const std::span<const EventLog::Event> trace = std::span(log.events).subspan(first, end - first);
    const auto not_over = std::ranges::lower_bound(trace, row.when.time, {}, &EventLog::Event::last_time);
    const auto owns = [&](const EventLog::Event& event) {
      return event.activity == row.activity && could_have(event, *kind, row.when.time);
    };
    // Work that never ended stands at its start, among the events that are over.
    auto owner = std::find_if(not_over, trace.end(), owns);
    if (owner == trace.end()) owner = std::ranges::find_if(trace, owns);
    if (owner == trace.end()) continue;
    log.milestones.push_back({first + static_cast<std::size_t>(owner - trace.begin()), row.when.time, *kind});
    row.is_used = true;
  }
  std::ranges::stable_sort(log.milestones.begin() + known, log.milestones.end(), {}, &Milestone::event);
}

void MilestoneRows::report_unused(Faults& passed_over) {
  std::erase_if(rows_, [](const Row& row) { return row.is_used; });
  std::ranges::sort(rows_, {}, &Row::row);
  for (const Row& row : rows_) {
    std::string fault;
    if (passed_over.count() == 0) {
      fault =
          fmt::format("{} is neither a start nor a completion. To count every one as a step, give --lifecycle none.",
                      shown(lifecycles_[row.lifecycle]));
    }
    passed_over.add(row.row, fault);
  }
}

}  // namespace clepsydra::logs
