// Dependence is judged on the normal scores of ranks, which mean the same whatever the family of a delay.
#include "clepsydra/learning/timing.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "clepsydra/learning/interruption.hpp"
#include "clepsydra/learning/pace.hpp"
#include "clepsydra/learning/segments.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t most_contexts = 5, most_age_bands = 6, age_cells = 32, least_in_age_cell = 10;
constexpr std::uint32_t most_cases_for_dependence = 20'000;
// Age is heeded only where a delay makes this share of all the time spent.
constexpr double least_share_for_age = 0.02;

using Stays = std::vector<const Stay*>;

struct NormalTally {
  double count = 0, sum = 0, squares = 0;

  void add(double score) { *this += {1, score, score * score}; }
  NormalTally& operator+=(const NormalTally& other) {
    return count += other.count, sum += other.sum, squares += other.squares, *this;
  }
  double mean() const { return count > 0 ? sum / count : 0; }
  // One imagined score of unit variance keeps a few equal ones from being infinitely likely.
  double cost() const { return count * std::log((squares - sum * mean() + 1) / (count + 1)) / 2; }
};

// A run has a mean, a variance and an edge.
double price_of_run(std::size_t scores) { return 1.5 * std::log(static_cast<double>(scores) + 8); }

// Those that ended, with scores of mean 0 and variance 1. Equal delays have equal scores.
std::vector<std::pair<const Stay*, double>> scored(const Stays& stays) {
  std::vector<std::pair<const Stay*, double>> scores;
  for (const Stay* stay : stays) {
    if (!stay->is_censored && stay->case_index < most_cases_for_dependence) scores.emplace_back(stay, stay->hours);
  }
  std::ranges::stable_sort(scores, {}, &std::pair<const Stay*, double>::second);
  constexpr double equal_within = 1e-8;
  NormalTally all;
  for (std::size_t first = 0, end = 0; first < scores.size(); first = end) {
    while (end < scores.size() && scores[end].second <= scores[first].second + equal_within) ++end;
    const double score = normal_score(static_cast<double>(first + end) / 2 / static_cast<double>(scores.size()));
    for (std::size_t i = first; i < end; ++i) all.add(scores[i].second = score);
  }
  const double deviation = std::sqrt(all.squares / all.count - all.mean() * all.mean());
  for (auto& [stay, score] : scores) score = deviation > 1e-6 ? (score - all.mean()) / deviation : 0;
  return scores;
}

struct Group {
  std::size_t step = 0;
  StepTiming::Context context;
  Stays stays;
};

// Activities before this step that lead to like delays are put together.
std::vector<Group> groups_of(std::size_t step, const std::vector<Stay>& stays) {
  Stays all;
  std::map<ActivityId, NormalTally> by_previous;
  for (const Stay& stay : stays) all.push_back(&stay), by_previous[stay.previous];
  if (by_previous.size() < 2) return {{step, {}, all}};
  const auto scores = scored(all);
  for (const auto& [stay, score] : scores) by_previous[stay->previous].add(score);
  std::vector<ActivityId> order;
  order.reserve(by_previous.size());
  for (const auto& [previous, tally] : by_previous) order.push_back(previous);
  std::ranges::stable_sort(order, {}, [&](ActivityId previous) { return by_previous[previous].mean(); });
  std::vector<NormalTally> tallies(order.size());
  std::ranges::transform(order, tallies.begin(), [&](ActivityId previous) { return by_previous[previous]; });

  std::vector<Group> groups;
  std::map<ActivityId, std::size_t> group_of;
  std::size_t next = 0;
  for (const std::size_t end : segment(tallies, price_of_run(scores.size()), most_contexts).ends) {
    Group& group = groups.emplace_back(Group{step});
    for (; next < end; ++next) group.context.after.push_back(order[next]), group_of[order[next]] = groups.size() - 1;
    std::ranges::sort(group.context.after);
  }
  for (const Stay* stay : all) groups[group_of[stay->previous]].stays.push_back(stay);
  std::ranges::stable_sort(groups, {}, [](const Group& group) { return group.stays.size(); });
  return groups;
}

struct Aged {
  double age, score, surprise;
};

// Empty unless age tells something that the pace of the case so far does not.
std::vector<double> age_edges(std::vector<Aged> points) {
  std::ranges::stable_sort(points, {}, &Aged::age);
  const std::size_t per_cell = std::max(points.size() / age_cells, least_in_age_cell);
  std::vector<NormalTally> scores(1), left(1);
  std::vector<double> edges;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const bool is_full = scores.back().count >= static_cast<double>(per_cell) && points.size() - i >= per_cell;
    if (is_full && points[i].age > points[i - 1].age * (1 + 1e-3) + 1e-8) {
      edges.push_back((points[i - 1].age + points[i].age) / 2);
      scores.emplace_back(), left.emplace_back();
    }
    scores.back().add(points[i].score), left.back().add(points[i].surprise);
  }
  const double price = price_of_run(points.size());
  if (segment(left, price, most_age_bands).ends.size() < 2) return {};
  std::vector<double> kept;
  for (const std::size_t end : segment(scores, price, most_age_bands).ends) {
    if (end < scores.size()) kept.push_back(edges[end - 1]);
  }
  return kept;
}

double hours_in(const Stays& stays) {
  return std::accumulate(stays.begin(), stays.end(), 0.0,
                         [](double sum, const Stay* stay) { return sum + stay->hours; });
}

void find_dependence(std::vector<Group>& groups) {
  std::vector<std::pair<const Stay*, Score>> all;
  double all_hours = 0;
  for (std::uint32_t id = 0; id < groups.size(); ++id) {
    all_hours += hours_in(groups[id].stays);
    for (const auto& [stay, score] : scored(groups[id].stays)) all.push_back({stay, {stay->case_index, id, score}});
  }
  std::ranges::stable_sort(
      all, {}, [](const auto& one) { return std::tuple(one.first->case_index, one.first->age, one.first->event); });
  std::vector<Score> scores(all.size());
  std::ranges::transform(all, scores.begin(), [](const auto& one) { return one.second; });
  const std::vector<double> loadings = fit_loadings(scores, groups.size());
  const std::vector<double> left = surprises(scores, loadings);
  std::vector<std::vector<Aged>> points(groups.size());
  for (std::size_t i = 0; i < all.size(); ++i)
    points[scores[i].group].push_back({all[i].first->age, scores[i].value, left[i]});

  for (std::size_t id = 0; id < groups.size(); ++id) {
    StepTiming::Context& context = groups[id].context;
    if (hours_in(groups[id].stays) > least_share_for_age * all_hours) context.ages = age_edges(std::move(points[id]));
    if (context.ages.empty()) context.loading = loadings[id];
  }
}

// Returns the time that the laws expect all of the group's stays to take.
double fit_laws(Group& group) {
  Interruption::poll();
  const std::vector<double>& ages = group.context.ages;
  std::vector<std::vector<Duration>> bands(ages.size() + 1);
  for (const Stay* stay : group.stays)
    bands[std::ranges::upper_bound(ages, stay->age) - ages.begin()].push_back({stay->hours, stay->is_censored});
  double hours = 0;
  for (std::vector<Duration>& band : bands) {
    const auto count = static_cast<double>(band.size());
    hours += count * group.context.laws.emplace_back(fit_delay(Sample(std::move(band)))).mean;
  }
  return hours;
}

// The standard deviation over the mean.
double variation_of(const StepTiming& timing, const Stays& stays) {
  const auto& contexts = timing.contexts;
  if (timing.observed < 2) return 1;
  if (contexts.size() == 1 && contexts[0].laws.size() == 1 && contexts[0].laws[0].is_exponential()) return 1;
  std::vector<Duration> durations(stays.size());
  std::ranges::transform(stays, durations.begin(), [](const Stay* s) { return Duration{s->hours, s->is_censored}; });
  return Sample(std::move(durations)).variation;
}

}  // namespace

StepTiming fit_exponential(const std::vector<Stay>& stays) {
  StepTiming timing;
  for (const Stay& stay : stays) timing.mean += stay.hours, ++(stay.is_censored ? timing.censored : timing.observed);
  const auto completions = static_cast<double>(std::max<std::size_t>(timing.observed, 1));
  timing.mean /= completions;
  timing.relative_error = 1 / std::sqrt(completions);
  return timing;
}

std::vector<StepTiming> fit_timings(const std::vector<std::vector<Stay>>& stays_by_step, std::size_t first_wait) {
  std::vector<Group> groups;
  for (std::size_t step = 0; step < stays_by_step.size(); ++step) {
    if (!stays_by_step[step].empty())
      std::ranges::move(groups_of(step, stays_by_step[step]), std::back_inserter(groups));
  }
  find_dependence(groups);
  std::vector<StepTiming> timings(stays_by_step.size());
  std::vector<Stays> counted(timings.size());
  for (Group& group : groups) {
    const double hours = fit_laws(group);
    timings[group.step].mean += hours;
    timings[group.step].contexts.push_back(std::move(group.context));
    if (hours > 0 || group.step < first_wait) std::ranges::copy(group.stays, std::back_inserter(counted[group.step]));
  }
  for (std::size_t step = 0; step < timings.size(); ++step) {
    StepTiming& timing = timings[step];
    timing.censored = std::ranges::count(counted[step], true, &Stay::is_censored);
    timing.observed = counted[step].size() - timing.censored;
    timing.mean /= std::max(static_cast<double>(counted[step].size()), 1.0);
    timing.relative_error =
        variation_of(timing, counted[step]) / std::sqrt(std::max(static_cast<double>(timing.observed), 1.0));
  }
  return timings;
}

}  // namespace clepsydra::learning
