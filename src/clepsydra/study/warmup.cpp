#include "clepsydra/study/warmup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/results/moments.hpp"
#include "clepsydra/semantics/expressions.hpp"
#include "clepsydra/study/batch.hpp"
#include "clepsydra/text/rounding.hpp"

namespace clepsydra {
namespace {

// MSER-5 cuts a series into means of five. Here the series is 1,000 time averages, so each mean spans 1/200 of the run.
constexpr std::uint32_t means_of_five = 200;
constexpr std::uint64_t pilot_runs = 10;

// What is left of the start falls by a factor of e in each memory time, and so to under 2% in this many.
constexpr double memory_times = 4;

// Pilots of fewer memory times than this understate the memory, so that no warm-up can be trusted.
constexpr double memory_times_in_a_horizon = 12;

// One figure in each period of each pilot run.
struct PilotSeries {
  std::string name;
  std::size_t column;
  std::vector<double> sums = std::vector<double>(means_of_five);
  std::vector<std::vector<float>> by_run;
};

// A place that only collects never settles, and says nothing about the warm-up.
std::vector<bool> drained_places(const Net& net) {
  std::vector<bool> drained(net.places.size());
  for (const Net::Transition& transition : net.transitions) {
    for (const Net::Arc& arc : transition.inputs) drained[arc.place] = true;
  }
  return drained;
}

// A resource shows the work that actions hold, which is in no place.
std::vector<PilotSeries> what_must_settle(const Net& net, const Columns& columns) {
  const std::vector<bool> drained = drained_places(net);
  std::vector<PilotSeries> all;
  for (std::size_t i = 0; i < drained.size(); ++i) {
    if (drained[i]) all.push_back({fmt::format("the place \"{}\"", net.places[i].name), columns.average[i]});
  }
  for (std::size_t i = 0; i < net.resources.size(); ++i)
    all.push_back({fmt::format("the use of \"{}\"", net.resources[i].name), columns.resource_utilisation[i]});
  return all;
}

// MSER's measure of the error that is left after dropping this many periods.
double marginal_error(std::span<const double> series, std::size_t dropped) {
  Moments rest;
  for (const double value : series.subspan(dropped)) rest.add(value);
  return rest.squares / (rest.count * rest.count);
}

// Whether the pilots agree that the periods from `first` to `cut` differ from those after them. MSER chose the cut
// where they differ most, so the bar is higher than that of a single test.
bool stands_out(const PilotSeries& series, std::size_t first, std::size_t cut) {
  constexpr double standard_errors = 5;
  Moments gaps;
  for (const std::vector<float>& run : series.by_run) {
    const auto mean_of = [&](std::size_t begin, std::size_t end) {
      return std::accumulate(run.data() + begin, run.data() + end, 0.0) / static_cast<double>(end - begin);
    };
    gaps.add(mean_of(first, cut) - mean_of(cut, run.size()));
  }
  return !(std::abs(gaps.mean) <= standard_errors * gaps.sd() / std::sqrt(gaps.count));
}

// The periods in which the start shows. MSER takes a slow swing of the noise for a start, and then cuts far too late.
// So an earlier cut that is nearly as good stands instead, with a margin, unless what lies between the two stands out.
std::size_t visible_start(const PilotSeries& series) {
  constexpr double nearly_as_good = 4;
  const std::size_t cut = mser_truncation(series.sums);
  const double allowed = nearly_as_good * marginal_error(series.sums, cut);
  std::size_t earliest = 0;
  while (earliest < cut && marginal_error(series.sums, earliest) > allowed) ++earliest;
  const std::size_t with_margin = earliest + earliest / 2;
  return with_margin >= cut || stands_out(series, with_margin, cut) ? cut : with_margin;
}

// What is drawn once for a run sets that run apart for good, and no warm-up is meant to remove that.
bool runs_differ_for_good(const Net& net) {
  const auto draws = [](const Expr& expr) { return expr.reads(reads_random); };
  return std::ranges::any_of(net.parameters, draws, &Net::Parameter::value) ||
         std::ranges::any_of(net.places, draws, &Net::Place::tokens) || !net.links.empty();
}

// How far each run lies from the mean of all runs, in the periods from `first` on. A timetable moves all runs alike, so
// it leaves no trace here.
std::vector<std::vector<double>> departures(const PilotSeries& series, std::size_t first, bool about_own_mean) {
  std::vector<std::vector<double>> all;
  for (const std::vector<float>& run : series.by_run) {
    std::vector<double>& own = all.emplace_back();
    for (std::size_t period = first; period < run.size(); ++period) {
      const double departure = run[period] - series.sums[period] / static_cast<double>(series.by_run.size());
      const bool is_rounding = std::abs(departure) <= 1e-6 * std::abs(run[period]);
      own.push_back(is_rounding ? 0 : departure);
    }
    const double mean = about_own_mean ? std::reduce(own.begin(), own.end()) / static_cast<double>(own.size()) : 0;
    for (double& departure : own) departure -= mean;
  }
  return all;
}

// The memory time is the number of periods in which the autocorrelation falls to 1/e. The runs forget their start at
// the same pace as they forget any other state. It is infinite when no warm-up within the horizon could outlast it.
double memory_time(const std::vector<std::vector<double>>& runs) {
  const auto covariance = [&](std::ptrdiff_t lag) {
    double sum = 0;
    for (const std::vector<double>& run : runs)
      sum += std::transform_reduce(run.begin() + lag, run.end(), run.begin(), 0.0) /
             static_cast<double>(std::ssize(run) - lag);
    return sum;
  };
  const double variance = covariance(0);
  if (!(variance > 0)) return 0;
  for (const int lag : {1, 2, 3, 4, 6, 8, 12, 16, 20}) {
    const double correlation = covariance(lag) / variance;
    if (correlation < std::exp(-1)) return lag / -std::log(std::max(correlation, 0.01));
  }
  return infinity;
}

// The standard deviation of the time that a run takes to leave a start which the pilots show for `visible` periods. The
// time to work off a backlog has a variance of about its mean times the memory time.
double spread_of_start(double visible, double memory) { return std::sqrt(visible * memory); }

// What one series asks of the warm-up, in periods.
struct Need {
  double least = 0;  // A horizon that is under twice this is too short.
  double safe = 0;
};

// MSER sees a start that stands out from the noise of the pilots. A fainter one still biases the mean of many runs, so
// the warm-up also lasts for several memory times. So would the few runs that leave the start far later than any pilot.
Need need_of(const PilotSeries& series, bool about_own_mean) {
  const std::size_t visible = visible_start(series);
  const double memory = memory_time(departures(series, visible, about_own_mean));
  if (memory_times_in_a_horizon * memory > means_of_five) return {infinity, infinity};
  const double forgotten = memory_times * memory;
  const auto start = static_cast<double>(visible);
  const double spread = spread_of_start(start, memory);
  return {.least = std::max(forgotten, start + spread), .safe = std::max(forgotten, start + 2 * spread)};
}

// A net that follows the clock, or that stops, is not meant to look the same in every part of the horizon.
bool has_timetable(const Net& net) {
  using semantics::Key;
  bool found = static_cast<bool>(net.stop);
  semantics::for_each_expression(net, [&](const semantics::Site& site, const Expr& expr) {
    const bool only_notes_time = site.key == Key::measure || site.key == Key::attribute ||
                                 site.key == Key::set_attribute || expr.reads(reads_tokens);
    found = found || (expr.reads(reads_time) && !only_notes_time);
  });
  return found;
}

// The memory time of a place, from how little a run's average varies beside its count at one moment.
std::optional<double> memory_of(const Results& results, const LevelResult& place) {
  const double variance_ratio = std::pow(place.average.sd / place.final.sd, 2);
  if (!(variance_ratio < 1)) return std::nullopt;
  return (results.until - results.warmup) * variance_ratio / (2 * (1 - variance_ratio));
}

// Whether a drift of `score` standard errors is one that the place's memory leads one to expect, with a bias that would
// matter. The start is taken to fade exponentially.
bool is_expected_drift(const Net& net, const Results& results, PlaceId id, double drift, double score) {
  const LevelResult& place = results.places[id];
  const std::optional<double> memory = memory_of(results, place);
  if (!memory || !net.places[id].tokens.is_constant()) return false;
  const double observed = results.until - results.warmup;
  const double distance = net.places[id].tokens->value - place.average.mean;
  const double left_after_warmup = distance * std::exp(-results.warmup / *memory);
  const double bias = left_after_warmup * -std::expm1(-observed / *memory) * *memory / observed;
  if (!(bias * drift < 0)) return false;

  // A bias of a quarter of the half-width already makes the interval miss 8% of the time. After a long warm-up a small
  // error in the memory time is a large one in the bias, so more evidence is needed.
  const double half_width = place.average.half_width();
  const bool is_warmup_short = results.warmup < 3 * *memory;
  if (is_warmup_short) return score > 0.5 && std::abs(bias) > 0.25 * half_width;
  return score > 1 && std::abs(bias) > 0.4 * half_width && std::abs(drift) > 0.5 * half_width;
}

}  // namespace

std::size_t mser_truncation(std::span<const double> series) {
  Moments rest;
  std::size_t best = 0;
  double least = infinity;
  for (std::size_t dropped = series.size(); dropped-- > 0;) {
    rest.add(series[dropped]);
    const double error = rest.squares / (rest.count * rest.count);
    if (dropped <= series.size() / 2 && error <= least) least = error, best = dropped;
  }
  return best;
}

void choose_warmup(const Net& net, Settings& settings, std::vector<std::string>& warnings) {
  // The pilots are always the first runs of the seed, so that every part of a split batch picks the same warm-up.
  Settings pilot = settings;
  pilot.options.first_run = 0;
  pilot.options.progress = nullptr;
  pilot.options.out.clear();
  pilot.runs = pilot_runs;
  pilot.periods = means_of_five;
  pilot.grid.clear();
  pilot.distributions.clear();
  const Columns columns(net, 0);
  std::vector<PilotSeries> all = what_must_settle(net, columns);
  const std::unique_ptr<Engine> engine = make_engine(net, pilot, columns);
  run_batch(*engine, pilot, engine->is_exact() ? 1 : pilot_runs, [&](const RunRecord& record) {
    for (PilotSeries& series : all) {
      std::vector<float>& own = series.by_run.emplace_back();
      for (std::size_t period = 0; period < record.periods.size(); ++period) {
        const double found = record.periods[period][series.column];
        const double value = std::isnan(found) ? 0 : found;  // NaN while nobody is on duty
        series.sums[period] += value;
        own.push_back(static_cast<float>(value));
      }
    }
    return true;
  });
  constexpr double half = means_of_five / 2.0;
  const bool about_own_mean = runs_differ_for_good(net);
  double dropped = 0;
  bool has_warned = false;
  for (const PilotSeries& series : all) {
    const Need need = need_of(series, about_own_mean);
    dropped = std::max(dropped, std::min(std::ceil(need.safe), half));
    if (has_warned || std::ceil(need.least) < half) continue;
    has_warned = true;
    warnings.push_back(
        fmt::format("{} has not settled by half of the horizon, which is too short for any warm-up. The results "
                    "still depend on the start. Make --until ten times as long.",
                    series.name));
  }
  settings.warmup = settings.until * dropped / means_of_five;
  settings.auto_warmup = false;
}

void warn_of_drift(const Summary& summary, Results& results) {
  constexpr double fewest_runs = 10;
  const Net& net = summary.net();
  if (results.warmup == 0 || summary.runs() == 1) return;
  const std::vector<bool> drained = drained_places(net);
  const bool differ_for_good = runs_differ_for_good(net);
  // With this many standard errors, about one sound batch in a thousand is warned of, however many places it has.
  const double limit = std::sqrt(2 * std::log(200.0 * static_cast<double>(net.places.size())));
  for (std::uint32_t i = 0; i < net.places.size(); ++i) {
    if (!drained[i]) continue;
    const Moments drift = summary.drift(PlaceId{i});
    const Estimate& average = results.places[i].average;
    if (drift.count < fewest_runs) continue;
    if (!(drift.squares > 0)) continue;
    // Student's tails grow faster than his 95% point does, which the square allows for.
    const double few_runs = std::pow(student_quantile(drift.count - 1) / 1.96, 2);
    const double score = std::abs(drift.mean) / (few_runs * drift.sd() / std::sqrt(drift.count));
    const bool is_plain = score > limit && std::abs(drift.mean) > average.half_width();
    const bool is_expected = !differ_for_good && is_expected_drift(net, results, PlaceId{i}, drift.mean, score);
    if (!is_plain && !is_expected) continue;
    if (has_timetable(net)) return;
    results.warnings.push_back(fmt::format(
        "the start has not worn off: the place \"{}\" averages {} in the first quarter after the warm-up and {} in "
        "all, so the intervals may miss the long run. Lengthen --warmup, and --until with it.",
        net.places[i].name, rounded(average.mean - drift.mean), rounded(average.mean)));
    return;
  }
}

}  // namespace clepsydra
