#include "clepsydra/learning/staff/pauses.hpp"

#include <algorithm>

#include "clepsydra/learning/hours/closed_hours.hpp"

namespace clepsydra::learning {
namespace {

// Work is put down in a closure if it ends there at less than this share of its rate in open hours.
constexpr double most_share_of_endings = 0.2;
constexpr double few_crossings = 5;

// The jobs that were in hand in one kind of time.
struct Endings {
  double jobs = 0, ended = 0, hours = 0;

  void add(double hours_in_hand, bool has_ended) {
    constexpr double rounding = 1e-6;
    if (hours_in_hand < rounding) return;
    ++jobs;
    ended += has_ended ? 1 : 0;
    hours += hours_in_hand;
  }
  double rate() const { return hours > 0 ? ended / hours : 0; }
};

}  // namespace

WorkingHours Pauses::applied_to(const WorkingHours& hours, const LocalTime& clock) const {
  if (for_breaks && for_nights) return hours;
  std::vector<bool> open = hours.cells(cells_per_week);
  bool is_changed = false;
  for (const auto& [first, length] : closures_of(open)) {
    if (length < cells_of_longest_break ? for_breaks : for_nights) continue;
    for (std::size_t cell = first; cell < first + length; ++cell) open[cell % cells_per_week] = true;
    is_changed = true;
  }
  if (!for_nights) return {clock, open};
  return is_changed ? hours.with_cells(clock, open) : hours;
}

Pauses find_pauses(std::span<const Job> jobs, const WorkingHours& hours, const LocalTime& clock, const Pauses* usual) {
  const WorkingHours days = Pauses{.for_nights = true}.applied_to(hours, clock);
  Endings open, breaks, nights;
  for (const Job& job : jobs) {
    if (!is_completed(*job.event)) continue;
    // Work that ends at the very instant of closing or of opening has ended in the open hours.
    const auto ends_within = [&](const WorkingHours& some) { return some.hours_between(job.end - 1, job.end + 1) > 0; };
    const double in_hours = hours.hours_between(job.start, job.end);
    const double in_days = days.hours_between(job.start, job.end);
    open.add(in_hours, ends_within(hours));
    breaks.add(in_days - in_hours, ends_within(days) && !ends_within(hours));
    nights.add((job.end - job.start) / seconds_per_hour - in_days, !ends_within(days));
  }
  const auto stops_in = [&](const Endings& closed, bool Pauses::*kind) {
    if (usual != nullptr && closed.jobs < few_crossings) return usual->*kind;
    return closed.jobs > 0 && closed.rate() < most_share_of_endings * open.rate();
  };
  return {stops_in(breaks, &Pauses::for_breaks), stops_in(nights, &Pauses::for_nights)};
}

}  // namespace clepsydra::learning
