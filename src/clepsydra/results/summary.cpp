#include "clepsydra/results/summary.hpp"

#include <algorithm>
#include <numeric>

namespace clepsydra {
namespace {

constexpr std::size_t most_run_warnings = 20;

Estimate scaled(const Estimate& estimate, double divisor) {
  return {estimate.mean / divisor, estimate.sd / divisor, {estimate.ci95[0] / divisor, estimate.ci95[1] / divisor}};
}

Durations durations(const Estimate& mean, const Sketch& sketch) {
  return {mean, sketch.quantile(0.5), sketch.quantile(0.9), sketch.quantile(0.95), sketch.quantile(0.99), sketch.max()};
}

bool within(Columns::Range range, std::size_t column) { return column - range.first < range.size; }

}  // namespace

Summary::Summary(const Net& net, const Settings& settings, const Columns& columns)
    : net_(net),
      settings_(settings),
      columns_(columns),
      moments_(columns.size),
      period_moments_(settings.periods > 0 ? columns.figures : 0),
      stays_(columns.stay.size),
      latencies_(net.types.size()),
      time_at_count_(settings.distributions.size()) {}

void Summary::add(const RunRecord& record) {
  ++runs_;
  events_ += record.events;
  for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(record.row[i]);
  for (const std::vector<double>& row : record.periods) {
    for (std::size_t i = 0; i < row.size(); ++i) period_moments_[i].add(row[i]);
  }
  for (std::size_t i = 0; i < record.stays.size(); ++i) stays_[i].merge(record.stays[i]);
  for (std::size_t i = 0; i < record.latencies.size(); ++i) latencies_[i].merge(record.latencies[i]);
  for (std::size_t i = 0; i < record.time_at_count.size(); ++i) {
    const std::vector<double>& times = record.time_at_count[i];
    std::vector<double>& sums = time_at_count_[i];
    sums.resize(std::max(sums.size(), times.size()));
    std::transform(times.begin(), times.end(), sums.begin(), sums.begin(), std::plus<>());
  }
  for (const std::string& warning : record.warnings) {
    if (warnings_.size() < most_run_warnings && std::ranges::count(warnings_, warning) == 0)
      warnings_.push_back(warning);
  }
}

Estimate Summary::estimate(std::size_t column, bool exact) const {
  Estimate result = moments_[column].estimate();
  if (exact) return result.exists() ? Estimate::exactly(result.mean) : result;
  if (runs_ != 1 || period_moments_.empty() || within(columns_.inside, column)) return result;
  // Batch means: the periods of one long run stand in for runs.
  const bool is_sum = within(columns_.firings, column) || within(columns_.completed, column);
  const double half_width = period_moments_[column].estimate().half_width() * (is_sum ? settings_.periods : 1);
  result.ci95 = {result.mean - half_width, result.mean + half_width};
  return result;
}

LevelResult Summary::level(std::size_t index, bool exact) const {
  LevelResult result{level_name(net_, index), estimate(columns_.final[index], exact),
                     estimate(columns_.average[index], exact), estimate(columns_.max[index], exact)};
  for (std::size_t i = index; i < columns_.trajectory.size; i += columns_.final.size) {
    const Moments& point = moments_[columns_.trajectory[i]];
    result.mean.push_back(point.count > 0 ? point.mean : absent);
    result.sd.push_back(exact ? 0 : point.sd());
  }
  return result;
}

Results Summary::results(bool exact) const {
  Results results{.name = net_.name,
                  .time_unit = net_.time_unit,
                  .method = settings_.method,
                  .runs = runs_,
                  .first_run = settings_.options.first_run,
                  .seed = settings_.seed,
                  .until = settings_.until,
                  .warmup = settings_.warmup,
                  .events = events_,
                  .times = settings_.grid,
                  .warnings = warnings_};
  const auto at = [&](std::size_t column) { return estimate(column, exact); };
  const double observed = settings_.until - settings_.warmup;
  std::size_t next_level = 0;
  results.places.reserve(net_.places.size());
  for (std::size_t i = 0; i < net_.places.size(); ++i) {
    results.places.push_back(level(next_level++, exact));
    if (net_.places[i].type != no_type) results.places[i].stay = durations(at(columns_.stay[i]), stays_[i]);
  }
  for (std::size_t i = 0; i < net_.links.size(); ++i) results.links.push_back(level(next_level++, exact));
  for (std::size_t i = 0; i < net_.measures.size(); ++i) results.measures.push_back(level(next_level++, exact));
  for (std::size_t i = 0; i < time_at_count_.size(); ++i) {
    const double total = std::accumulate(time_at_count_[i].begin(), time_at_count_[i].end(), 0.0);
    for (const double time : time_at_count_[i])
      results.places[settings_.distributions[i]].distribution.push_back(time / total);
  }
  for (std::size_t i = 0; i < net_.transitions.size(); ++i) {
    const Estimate firings = at(columns_.firings[i]);
    results.transitions.push_back(
        {net_.transitions[i].name, firings, scaled(firings, observed), at(columns_.utilisation[i])});
  }
  for (std::size_t i = 0; i < net_.resources.size(); ++i)
    results.resources.push_back({net_.resources[i].name, at(columns_.resource_utilisation[i])});
  for (std::uint32_t i = 0; i < net_.types.size(); ++i) {
    Sketch latencies;
    for (std::uint32_t own = 0; own < net_.types.size(); ++own) {
      if (net_.is_a(TypeId{own}, TypeId{i})) latencies.merge(latencies_[own]);
    }
    const Estimate completed = at(columns_.completed[i]);
    results.types.push_back({net_.types[i].name, completed, scaled(completed, observed), at(columns_.inside[i]),
                             durations(at(columns_.latency[i]), latencies)});
  }
  if (net_.stop) results.stopped = {at(columns_.stopped), at(columns_.stop_time)};
  rank_bottlenecks(net_, results);
  return results;
}

void rank_bottlenecks(const Net& net, Results& results) {
  results.bottlenecks.clear();
  for (const ResourceResult& resource : results.resources) {
    if (resource.utilisation.exists()) results.bottlenecks.push_back({resource.name, resource.utilisation});
  }
  for (std::size_t i = 0; i < net.transitions.size(); ++i) {
    const TransitionResult& transition = results.transitions[i];
    if (transition.utilisation.exists() && !net.transitions[i].inputs.empty())
      results.bottlenecks.push_back({transition.name, transition.utilisation});
  }
  std::ranges::stable_sort(results.bottlenecks, std::greater<>(),
                           [](const Bottleneck& entry) { return entry.utilisation.mean; });
}

std::size_t column_named(const Net& net, const Settings& settings, const Columns& columns, std::string_view path) {
  // A run in which each figure is its own column number lets Results::at do the lookup.
  Settings plain = settings;
  plain.warmup = 0, plain.until = 1;
  Summary summary(net, plain, columns);
  RunRecord record{.row = std::vector<double>(columns.size)};
  std::iota(record.row.begin(), record.row.end(), 0.0);
  summary.add(record);
  return static_cast<std::size_t>(summary.results(true).at(path).mean);
}

}  // namespace clepsydra
