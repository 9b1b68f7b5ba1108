#include "clepsydra/results/summary.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/results/intervals.hpp"
#include "clepsydra/results/packing.hpp"
#include "clepsydra/results/token_results.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t most_run_warnings = 20;

template <class Sum>
void merge_each(std::vector<Sum>& sums, const std::vector<Sum>& others) {
  sums.resize(std::max(sums.size(), others.size()));
  for (std::size_t i = 0; i < others.size(); ++i) sums[i].merge(others[i]);
}

// A fixed number of servers offers the same time in every run, and then the plain mean is already the ratio of sums.
// The baseline of a difference is another net, so there nothing is known to be fixed.
std::vector<std::size_t> ratio_columns_of(const Net& net, const Columns& columns, Summary::Of kind) {
  const auto may_vary = [&](const Expr& amount) {
    return kind == Summary::Of::differences || (amount && !amount.is_constant());
  };
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < net.transitions.size(); ++i) {
    if (may_vary(net.transitions[i].server_count)) found.push_back(columns.utilisation[i]);
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i) {
    if (may_vary(net.resources[i].amount)) found.push_back(columns.resource_utilisation[i]);
  }
  for (std::size_t i = 0; i < columns.stay.size; ++i) {
    if (net.places[i].type != no_type) found.push_back(columns.stay[i]);
  }
  for (std::size_t i = 0; i < columns.latency.size; ++i) found.push_back(columns.latency[i]);
  for (std::size_t i = 0; i < columns.series_mean.size; ++i) found.push_back(columns.series_mean[i]);
  return found;
}

WeightedMean weighted_mean(const Columns& columns, const RunRecord& record, std::size_t column) {
  if (record.weights.empty()) return {};
  return {record.row[column], record.weights[column - columns.weighted.first]};
}

bool is_total(const Columns& columns, std::size_t column) {
  return columns.firings.has(column) || columns.completed.has(column) || columns.series_count.has(column) ||
         columns.lost.has(column);
}

// What one period alone says of the whole run's figure. For a weighted mean that holds to first order, so that a period
// counts by its weight.
double period_value(const Columns& columns, const RunRecord& record, std::size_t period, std::size_t column) {
  const auto periods = static_cast<double>(record.periods.size());
  const double value = record.periods[period][column];
  if (is_total(columns, column)) return value * periods;
  if (!columns.weighted.has(column)) return value;
  const WeightedMean whole = weighted_mean(columns, record, column);
  const WeightedMean own{value, record.period_weights[period][column - columns.weighted.first]};
  if (!own.exists()) return whole.mean;
  return whole.mean + (own.mean - whole.mean) * own.weight * periods / whole.weight;
}

}  // namespace

Summary::Summary(const Net& net, const Settings& settings, const Columns& columns, Of kind)
    : net_(net),
      settings_(settings),
      columns_(columns),
      kind_(kind),
      ratio_columns_(ratio_columns_of(net, columns, kind)),
      ratios_(ratio_columns_.size()),
      sketches_(columns.layout.bins()),
      time_at_count_(settings.distributions.size()) {}

void Summary::add_row(const std::vector<double>& row) {
  if (only_row_.empty() && moments_.empty()) {
    only_row_ = row;
    return;
  }
  open_moments();
  for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(row[i]);
}

void Summary::open_moments() {
  if (!moments_.empty()) return;
  reserve_large(moments_, columns_.size);
  moments_.resize(columns_.size);
  const std::vector<double> first = std::exchange(only_row_, {});
  for (std::size_t i = 0; i < first.size(); ++i) moments_[i].add(first[i]);
}

Moments Summary::column(std::size_t index) const {
  if (!moments_.empty()) return moments_[index].rounded();
  Moments alone;
  if (!only_row_.empty()) alone.add(only_row_[index]);
  return alone;
}

void Summary::add(const RunRecord& record) {
  ++runs_;
  events_ += record.events;
  add_row(record.row);
  for (std::size_t i = 0; i < ratios_.size(); ++i) ratios_[i].add(weighted_mean(columns_, record, ratio_columns_[i]));
  if (runs_ == 1) find_batch_means(record, nullptr);
  if (drifts_.empty()) drifts_.resize(record.early_averages.size());
  for (std::size_t i = 0; i < record.early_averages.size(); ++i)
    drifts_[i].add(record.row[columns_.average[i]] - record.early_averages[i]);
  merge_each(sketches_, record.sketches);
  for (std::size_t i = 0; i < record.time_at_count.size(); ++i) {
    const std::vector<double>& times = record.time_at_count[i];
    std::vector<ExactSum>& sums = time_at_count_[i];
    sums.resize(std::max(sums.size(), times.size()));
    for (std::size_t count = 0; count < times.size(); ++count) sums[count].add(times[count]);
  }
  add_range(record.run, record.run + 1);
  add_warnings(record.warnings);
}

void Summary::add_difference(const RunRecord& record, const RunRecord& baseline) {
  ++runs_;
  open_moments();
  for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(record.row[i] - baseline.row[i]);
  for (std::size_t i = 0; i < ratios_.size(); ++i) {
    const std::size_t column = ratio_columns_[i];
    ratios_[i].add_difference(weighted_mean(columns_, record, column), weighted_mean(columns_, baseline, column));
  }
  if (runs_ == 1) find_batch_means(record, &baseline);
  add_range(record.run, record.run + 1);
}

void Summary::find_batch_means(const RunRecord& record, const RunRecord* baseline) {
  if (record.periods.empty()) return;
  batch_means_.resize(columns_.figures);
  std::vector<double> series;
  for (std::size_t column = columns_.average.first; column < columns_.inside.first; ++column) {
    if (columns_.max.has(column) || columns_.waiting_age.has(column) || std::isnan(record.row[column])) continue;
    series.resize(record.periods.size());
    for (std::size_t period = 0; period < series.size(); ++period) {
      series[period] = period_value(columns_, record, period, column);
      if (baseline != nullptr) series[period] -= period_value(columns_, *baseline, period, column);
    }
    batch_means_[column] = batch_means(series);
  }
}

void Summary::merge(const Summary& later) {
  if (runs_ == 0) batch_means_ = later.batch_means_;
  runs_ += later.runs_;
  events_ += later.events_;
  open_moments();
  merge_each(moments_, later.moments_);
  if (!later.only_row_.empty()) add_row(later.only_row_);
  merge_each(ratios_, later.ratios_);
  has_weights_ = has_weights_ && later.has_weights_;
  merge_each(drifts_, later.drifts_);
  merge_each(sketches_, later.sketches_);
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
  open_moments();
  if (packing.format() == 1) {
    read_format_one(packing);
  } else {
    packing(runs_, events_, ranges_, moments_, ratios_, has_weights_, batch_means_, drifts_, sketches_, time_at_count_,
            warnings_);
  }
  Packing::require(moments_.size() == columns_.size && sketches_.size() == columns_.layout.bins() &&
                   ratios_.size() == ratio_columns_.size() &&
                   (batch_means_.empty() || batch_means_.size() == columns_.figures) &&
                   time_at_count_.size() == settings_.distributions.size());
}

// This format holds the moments of a single run's periods, from which no dependence can be told. It has no columns
// between the latencies and the tokens inside, and one sketch for each place and each type.
void Summary::read_format_one(Packing& packing) {
  std::vector<ExactMoments> by_period;
  std::vector<Sketch> stays, latencies;
  packing(runs_, events_, ranges_, moments_, by_period, stays, latencies, time_at_count_, warnings_);
  const std::size_t lacking = columns_.inside.first - columns_.series_count.first;
  Packing::require(moments_.size() + lacking == columns_.size && stays.size() == columns_.stay.size &&
                   latencies.size() == net_.types.size());
  for (std::vector<ExactMoments>* all : {&moments_, &by_period}) {
    if (all->size() > columns_.series_count.first)
      all->insert(all->begin() + static_cast<std::ptrdiff_t>(columns_.series_count.first), lacking, {});
  }
  const SeriesLayout& layout = columns_.layout;
  for (std::uint32_t place = 0; place < stays.size(); ++place) {
    if (net_.places[place].type != no_type) sketches_[layout.stay_bin(PlaceId{place})] = stays[place];
  }
  for (std::uint32_t type = 0; type < latencies.size(); ++type)
    sketches_[layout.life_bin() + type * layout.bins_of_a_life()] = latencies[type];
  has_weights_ = false;
  batch_means_.resize(by_period.size());
  for (std::size_t column = 0; column < std::min(by_period.size(), columns_.inside.first); ++column) {
    const Moments periods = by_period[column].rounded();
    const double scale = is_total(columns_, column) ? periods.count : 1;
    if (periods.count > 1) batch_means_[column] = {periods.count, scale * periods.sd() / std::sqrt(periods.count)};
  }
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

Moments Summary::pooled(std::size_t column) const {
  const Moments plain = this->column(column);
  const auto ratio = std::ranges::lower_bound(ratio_columns_, column);
  if (!has_weights_ || runs_ < 2 || ratio == ratio_columns_.end() || *ratio != column) return plain;
  // Runs that all agree need no weights, and multiplying by them would only add rounding.
  if (kind_ == Of::runs && plain.squares == 0) return plain;
  return ratios_[ratio - ratio_columns_.begin()].rounded();
}

BatchMeans Summary::batch_means_of(std::size_t column) const {
  return column < batch_means_.size() ? batch_means_[column] : BatchMeans();
}

Moments Summary::drift(PlaceId place) const { return place < drifts_.size() ? drifts_[place].rounded() : Moments(); }

Sketch Summary::sketch_of(const std::vector<Bin>& bins) const {
  Sketch sum;
  for (const Bin bin : bins) sum.merge(sketches_[bin]);
  return sum;
}

LevelResult Summary::level(std::size_t index, Intervals& intervals, bool exact) const {
  LevelResult result{level_name(net_, index), intervals.estimate(columns_.final[index]),
                     intervals.estimate(columns_.average[index]), intervals.estimate(columns_.max[index])};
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
                  .warnings = warnings_,
                  .start_date = net_.start_date,
                  .time_zone = net_.time_zone};
  Intervals intervals(*this, exact);
  const auto at = [&](std::size_t column) { return intervals.estimate(column); };
  const double observed = settings_.until - settings_.warmup;
  std::size_t next_level = 0;
  reserve_large(results.places, net_.places.size());
  for (std::size_t i = 0; i < net_.places.size(); ++i) results.places.push_back(level(next_level++, intervals, exact));
  for (std::size_t i = 0; i < net_.links.size(); ++i) results.links.push_back(level(next_level++, intervals, exact));
  for (std::size_t i = 0; i < net_.measures.size(); ++i)
    results.measures.push_back(level(next_level++, intervals, exact));
  for (std::size_t i = 0; i < time_at_count_.size(); ++i) {
    std::vector<double>& shares = result_of_level(results, settings_.distributions[i]).distribution;
    for (const ExactSum& time : time_at_count_[i]) shares.push_back(time.value());
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share /= total;
  }
  reserve_large(results.transitions, net_.transitions.size());
  for (std::size_t i = 0; i < net_.transitions.size(); ++i) {
    const Estimate firings = at(columns_.firings[i]);
    results.transitions.push_back(
        {net_.transitions[i].name, firings, scaled(firings, observed), at(columns_.utilisation[i])});
  }
  for (std::size_t i = 0; i < net_.resources.size(); ++i)
    results.resources.push_back({net_.resources[i].name, at(columns_.resource_utilisation[i])});
  for (std::size_t i = 0; i < columns_.lost.size; ++i)
    results.transitions[columns_.losers[i]].lost = at(columns_.lost[i]);
  add_token_results(*this, intervals, results);
  if (net_.stop) results.stopped = {at(columns_.stopped), at(columns_.stop_time)};
  rank_bottlenecks(net_, results);
  std::ranges::move(intervals.warnings(), std::back_inserter(results.warnings));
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
