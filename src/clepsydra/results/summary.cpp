#include "clepsydra/results/summary.hpp"

#include <algorithm>
#include <numeric>

#include "clepsydra/results/packing.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_run_warnings = 20;

Estimate scaled(const Estimate& estimate, double divisor) {
  return {estimate.mean / divisor, estimate.sd / divisor, {estimate.ci95[0] / divisor, estimate.ci95[1] / divisor}};
}

Durations durations(const Estimate& mean, const Sketch& sketch) {
  constexpr std::size_t bins = 40;
  if (sketch.empty()) return {mean};
  std::array<double, 101> shares{};
  for (std::size_t i = 0; i < shares.size(); ++i) shares[i] = static_cast<double>(i) / 100;
  const std::vector<double> at = sketch.quantiles(shares);
  return {mean,   at[50],       at[90], at[95],
          at[99], sketch.max(), at,     sketch.histogram(at[99] > 0 ? 1.05 * at[99] : at[100], bins)};
}

template <class Sum>
void merge_each(std::vector<Sum>& sums, const std::vector<Sum>& others) {
  sums.resize(std::max(sums.size(), others.size()));
  for (std::size_t i = 0; i < others.size(); ++i) sums[i].merge(others[i]);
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
  merge_each(stays_, record.stays);
  merge_each(latencies_, record.latencies);
  for (std::size_t i = 0; i < record.time_at_count.size(); ++i) {
    const std::vector<double>& times = record.time_at_count[i];
    std::vector<ExactSum>& sums = time_at_count_[i];
    sums.resize(std::max(sums.size(), times.size()));
    for (std::size_t count = 0; count < times.size(); ++count) sums[count].add(times[count]);
  }
  add_range(record.run, record.run + 1);
  add_warnings(record.warnings);
}

void Summary::merge(const Summary& later) {
  runs_ += later.runs_;
  events_ += later.events_;
  merge_each(moments_, later.moments_);
  merge_each(period_moments_, later.period_moments_);
  merge_each(stays_, later.stays_);
  merge_each(latencies_, later.latencies_);
  for (std::size_t i = 0; i < time_at_count_.size(); ++i) merge_each(time_at_count_[i], later.time_at_count_[i]);
  for (const auto& [first, end] : later.ranges_) add_range(first, end);
  add_warnings(later.warnings_);
}

void Summary::add_range(std::uint64_t first, std::uint64_t end) {
  if (ranges_.empty() || ranges_.back()[1] != first) ranges_.push_back({first, end});
  ranges_.back()[1] = end;
}

void Summary::add_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (warnings_.size() < most_run_warnings && std::ranges::count(warnings_, warning) == 0)
      warnings_.push_back(warning);
  }
}

void Summary::pack(Packing& packing) {
  packing(runs_, events_, ranges_, moments_, period_moments_, stays_, latencies_, time_at_count_, warnings_);
  Packing::require(moments_.size() == columns_.size && stays_.size() == columns_.stay.size &&
                   (period_moments_.empty() || period_moments_.size() == columns_.figures) &&
                   latencies_.size() == net_.types.size() && time_at_count_.size() == settings_.distributions.size());
}

std::optional<std::uint64_t> Summary::shared_run(const Summary& other) const {
  for (const auto& [first, end] : ranges_) {
    for (const auto& [other_first, other_end] : other.ranges_) {
      if (first < other_end && other_first < end) return std::max(first, other_first);
    }
  }
  return std::nullopt;
}

std::optional<std::uint64_t> Summary::first_gap() const {
  return ranges_.size() > 1 ? std::optional(ranges_[0][1]) : std::nullopt;
}

Estimate Summary::estimate(std::size_t column, bool exact) const {
  Estimate result = moments_[column].rounded().estimate();
  if (exact) return result.exists() ? Estimate::exactly(result.mean) : result;
  if (runs_ != 1 || period_moments_.empty() || within(columns_.inside, column)) return result;
  // Batch means: the periods of one long run stand in for runs.
  const bool is_sum = within(columns_.firings, column) || within(columns_.completed, column);
  const double half_width =
      period_moments_[column].rounded().estimate().half_width() * (is_sum ? settings_.periods : 1);
  result.ci95 = {result.mean - half_width, result.mean + half_width};
  return result;
}

LevelResult Summary::level(std::size_t index, bool exact) const {
  LevelResult result{level_name(net_, index), estimate(columns_.final[index], exact),
                     estimate(columns_.average[index], exact), estimate(columns_.max[index], exact)};
  for (std::size_t i = index; i < columns_.trajectory.size; i += columns_.final.size) {
    const Moments point = column(columns_.trajectory[i]);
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
    std::vector<double>& shares = results.places[settings_.distributions[i]].distribution;
    for (const ExactSum& time : time_at_count_[i]) shares.push_back(time.value());
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share /= total;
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
