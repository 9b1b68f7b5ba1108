#include "clepsydra/logs/traces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numeric>
#include <tuple>
#include "clepsydra/logs/builder.hpp"

namespace clepsydra::logs {
namespace {

using Event = EventLog::Event;

bool is_spent(const Event& event) { return std::isnan(event.last_time()); }

void forget_late_starts(EventLog& log, const RowNotes& notes, Faults& reversed) {
  for (std::size_t i = 0; i < log.events.size(); ++i) {
    Event& event = log.events[i];
    if (!(event.end < event.start)) continue;
    reversed.add(
        notes.rows[i],
        reversed.count() > 0 ? "" : fmt::format("its end is {:g} seconds before its start.", event.start - event.end));
    event.start = no_time;
  }
}

// A counting sort. Returns where each case begins, and where the last one ends.
std::vector<std::size_t> group_by_case(std::vector<Event>& events, RowNotes& notes) {
  std::vector<std::size_t> offsets(notes.case_names.size() + 1);
  for (const std::uint32_t of_case : notes.cases) ++offsets[of_case + 1];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  if (!std::ranges::is_sorted(notes.cases)) {
    std::vector<std::uint32_t> next(offsets.begin(), offsets.end());
    for (std::uint32_t& of_case : notes.cases) of_case = next[of_case]++;
    const auto scatter = [&places = notes.cases]<class Item>(std::vector<Item>& items) {
      std::vector<Item> moved(items.size());
      for (std::size_t i = 0; i < items.size(); ++i) moved[places[i]] = items[i];
      items.swap(moved);
    };
    scatter(notes.rows);
    scatter(notes.instances);
    scatter(events);
  }
  notes.cases = std::vector<std::uint32_t>();
  return offsets;
}

// Each completion takes the oldest open start of its activity and instance, or the oldest by the same resource.
class Pairing {
 public:
  explicit Pairing(Faults& reversed) : reversed_(reversed) {}

  void pair(std::span<Event> trace, std::span<const std::uint32_t> rows, std::span<const std::uint32_t> instances) {
    const auto work_of = [&](std::uint32_t i) {
      return std::pair(trace[i].activity, instances.empty() ? 0 : instances[i]);
    };
    order_.resize(trace.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::uint32_t i) {
      return std::tuple(work_of(i), trace[i].last_time(), !std::isnan(trace[i].end), i);
    });
    for (auto first = order_.begin(), last = first; first != order_.end(); first = last) {
      last = std::find_if(first, order_.end(), [&](std::uint32_t i) { return work_of(i) != work_of(*first); });
      pair_one_activity(trace, rows, {first, last});
    }
  }

 private:
  void pair_one_activity(std::span<Event> trace, std::span<const std::uint32_t> rows,
                         std::span<const std::uint32_t> order) {
    constexpr std::ptrdiff_t starts_to_search = 64;
    open_.clear();
    std::uint32_t lone_end = UINT32_MAX;
    for (const std::uint32_t i : order) {
      Event& event = trace[i];
      if (std::isnan(event.end)) {
        open_.push_back(i);
      } else if (open_.empty()) {
        if (std::isnan(event.start)) lone_end = i;
      } else {
        const auto searched = open_.begin() + std::min(std::ssize(open_), starts_to_search);
        const auto same =
            std::find_if(open_.begin(), searched, [&](std::uint32_t j) { return trace[j].resource == event.resource; });
        const auto partner = same != searched ? same : open_.begin();
        if (std::isnan(event.start)) event.start = trace[*partner].start;
        if (event.resource == EventLog::no_resource) event.resource = trace[*partner].resource;
        trace[*partner].start = no_time;
        open_.erase(partner);
      }
    }
    if (open_.empty() || lone_end == UINT32_MAX) return;
    reversed_.add(rows[lone_end], "it completes before its start.");
    trace[open_.front()].start = no_time;
  }

  Faults& reversed_;
  std::vector<std::uint32_t> order_;
  std::deque<std::uint32_t> open_;
};

// An activity that never completes, though its cases mostly go on, is logged only as it starts. It is no work in hand.
void complete_lone_starts(EventLog& log) {
  constexpr std::size_t least_cases_that_go_on = 3;
  struct Evidence {
    std::size_t starts = 0, gone_on = 0;
    bool completes = false;

    bool only_starts() const { return !completes && gone_on >= least_cases_that_go_on && 2 * gone_on > starts; }
  };
  std::vector<Evidence> evidence;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    const std::span<const Event> trace = log.trace(i);
    for (const Event& event : trace) {
      if (event.activity >= evidence.size()) evidence.resize(event.activity + 1);
      Evidence& own = evidence[event.activity];
      own.completes = own.completes || !std::isnan(event.end);
      ++own.starts;
      if (trace.back().first_time() > event.start) ++own.gone_on;
    }
  }
  const auto count = std::ranges::count_if(evidence, &Evidence::only_starts);
  if (count == 0) return;
  for (Event& event : log.events) {
    if (evidence[event.activity].only_starts()) std::swap(event.start, event.end);
  }
  log.warnings.push_back(fmt::format(
      "{} of the activities never complete{}, though the cases go on, so there a start stands for the whole activity.",
      count, count == 1 ? "s" : ""));
}

std::size_t count_variants(const EventLog& log) {
  NameTable variants;
  std::vector<std::uint32_t> steps;
  for (std::size_t i = 0; i < log.cases(); ++i) {
    steps.assign(1, 0);
    for (const Event& event : log.trace(i)) {
      if (!std::isnan(event.end)) steps.push_back(event.activity);
    }
    variants.number_of({reinterpret_cast<const char*>(steps.data()), steps.size() * sizeof(steps[0])});
  }
  return variants.size();
}

}  // namespace

void arrange_traces(EventLog& log, RowNotes notes, MilestoneRows& milestones, const Origin& origin) {
  notes.case_names.close();
  Faults reversed(origin);
  forget_late_starts(log, notes, reversed);
  if (!notes.has_lone_starts) {
    notes.rows = std::vector<std::uint32_t>();
    notes.instances = std::vector<std::uint32_t>();
  }
  if (!notes.instances.empty()) notes.instances.resize(notes.cases.size());
  const std::vector<std::size_t> offsets = group_by_case(log.events, notes);
  Pairing pairing(reversed);
  log.trace_offsets.reserve(offsets.size());
  log.name_offsets.reserve(offsets.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i + 1 < offsets.size(); ++i) {
    const std::span<Event> rows = std::span(log.events).subspan(offsets[i], offsets[i + 1] - offsets[i]);
    const auto instances = std::span(notes.instances).subspan(std::min(offsets[i], notes.instances.size()));
    if (notes.has_lone_starts) pairing.pair(rows, std::span(notes.rows).subspan(offsets[i]), instances);
    for (const Event& event : rows) {
      if (!is_spent(event) && event.start != aborted) log.events[kept++] = event;
    }
    const std::span<Event> trace = std::span(log.events).first(kept).subspan(log.trace_offsets.back());
    if (trace.empty()) continue;
    if (!std::ranges::is_sorted(trace, {}, &Event::last_time)) std::ranges::stable_sort(trace, {}, &Event::last_time);
    milestones.attach(i, log.trace_offsets.back(), kept, log);
    log.trace_offsets.push_back(kept);
    log.case_names += notes.case_names[i];
    log.name_offsets.push_back(log.case_names.size());
  }
  log.events.resize(kept);
  if (notes.has_lone_starts) complete_lone_starts(log);
  if (reversed.count() > 0) log.warnings.push_back(reversed.summary("kept without a start"));
  log.counts.cases = notes.case_names.size();
  log.counts.variants = count_variants(log);
}

}  // namespace clepsydra::logs
