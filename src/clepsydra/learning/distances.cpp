#include "clepsydra/learning/distances.hpp"

#include <algorithm>
#include <numeric>

namespace clepsydra::learning {

namespace {

constexpr double notable_share_unfinished = 0.02;

std::vector<Case> events_of(std::span<const ObservedCase> cases) {
  std::vector<Case> events(cases.size());
  std::ranges::transform(cases, events.begin(), &ObservedCase::events);
  return events;
}

}  // namespace

HeldCases::HeldCases(std::span<const ObservedCase> cases, double now) : profile(events_of(cases)) {
  const auto unfinished = static_cast<double>(std::ranges::count(cases, false, &ObservedCase::is_finished));
  if (unfinished < notable_share_unfinished * static_cast<double>(cases.size())) return;
  for (const ObservedCase& one : cases) windows.push_back(now - first_time(one.events));
}

std::vector<Case> HeldCases::cut_alike(const EventLog& simulated) const {
  std::vector<Case> cases = cases_of(simulated);
  for (std::size_t i = 0; i < windows.size(); ++i) {
    const double cut = first_time(cases[i]) + windows[i];
    while (cases[i].size() > 1 && cases[i].back().end > cut) cases[i] = cases[i].first(cases[i].size() - 1);
  }
  return cases;
}

void tally_gaps(std::span<const Case> cases, std::vector<ActivityTally>& tallies) {
  for (const Case events : cases) {
    for_each_gap(events, [&](const EventLog::Event& event, double hours) {
      ++tallies[event.activity].count;
      tallies[event.activity].hours += hours;
    });
  }
}

std::vector<double> sorted_hours_of(std::span<const Case> cases) {
  std::vector<double> hours(cases.size());
  std::ranges::transform(cases, hours.begin(), hours_of);
  std::ranges::sort(hours);
  return hours;
}

Profile::Profile(std::span<const Case> cases) : durations(sorted_hours_of(cases)) {
  for (const Case events : cases) {
    std::array<ActivityId, 3> window{none, none, none};
    const auto slide = [&](ActivityId next) { ++trigrams[window = {window[1], window[2], next}]; };
    for (const EventLog::Event& event : events) {
      if (is_completed(event)) slide(event.activity);
    }
    slide(none);
    slide(none);
  }
}

double ngram_distance(const Profile& a, const Profile& b, std::vector<double>* parts) {
  auto differences = a.trigrams;
  double total = 0, distance = 0;
  for (const auto& [trigram, count] : a.trigrams) total += count;
  for (const auto& [trigram, count] : b.trigrams) total += count, differences[trigram] -= count;
  for (const auto& [trigram, difference] : differences) {
    distance += std::abs(difference);
    const ActivityId owner = trigram[1] != none ? trigram[1] : std::min(trigram[0], trigram[2]);
    if (parts != nullptr && owner != none) (*parts)[owner] += std::abs(difference) / total;
  }
  return distance / total;
}

double earth_movers_distance(std::span<const double> a, std::span<const double> b) {
  double area = 0, at = std::min(a[0], b[0]);
  for (std::size_t i = 0, j = 0; i < a.size() || j < b.size();) {
    const double gap = std::abs(static_cast<double>(i) / a.size() - static_cast<double>(j) / b.size());
    const double next = j == b.size() || (i < a.size() && a[i] <= b[j]) ? a[i++] : b[j++];
    area += gap * (next - at);
    at = next;
  }
  return area;
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double quantile_of(std::span<const double> sorted, double share) {
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)], position - below);
}

}  // namespace clepsydra::learning
