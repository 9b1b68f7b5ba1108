// A Poisson process whose rate is constant over runs of hours or days. BIC chooses the runs.
#include "clepsydra/learning/arrivals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clepsydra/learning/segments.hpp"
#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t most_runs_in_day = 8, most_runs_in_week = 28;

struct PoissonTally {
  double count = 0, exposure = 0;

  PoissonTally& operator+=(const PoissonTally& other) {
    return count += other.count, exposure += other.exposure, *this;
  }
  double rate() const { return exposure > 0 ? count / exposure : 0; }
  double cost() const { return rate() > 0 ? -count * std::log(rate()) : 0; }
};

// A factor with mean 1 that repeats every `period` hours, and changes only at multiples of `step`.
struct Cycle {
  std::size_t period, step, most_runs;
};

struct Pattern {
  std::vector<double> factors = std::vector<double>(hours_per_week, 1);  // by hour of the week
  std::vector<std::string> texts;
  double gain = 0;  // in log likelihood, less the price of its parameters

  void refine(const std::vector<PoissonTally>& hours, const Cycle& cycle, double price) {
    std::vector<PoissonTally> cells(cycle.period / cycle.step);
    PoissonTally all;
    for (std::size_t hour = 0; hour < hours_per_week; ++hour) {
      const PoissonTally weighed{hours[hour].count, hours[hour].exposure * factors[hour]};
      cells[hour % cycle.period / cycle.step] += weighed, all += weighed;
    }
    const Segments runs = segment(cells, price, cycle.most_runs);
    if (runs.ends.size() < 2) return;
    gain += all.cost() - runs.cost;

    std::vector<double> rates, edges;  // the first by cell
    double sum = 0;
    for (const std::size_t end : runs.ends) {
      PoissonTally run;
      for (std::size_t cell = rates.size(); cell < end; ++cell) run += cells[cell];
      sum += run.rate() * static_cast<double>(end - rates.size());
      rates.resize(end, run.rate());
    }
    for (double& rate : rates) rate *= static_cast<double>(rates.size()) / sum;
    for (std::size_t hour = 0; hour < hours_per_week; ++hour) factors[hour] *= rates[hour % cycle.period / cycle.step];
    std::vector<std::string> values;
    for (const std::size_t end : runs.ends) {
      if (end < cells.size()) edges.push_back(static_cast<double>(end * cycle.step));
      values.push_back(number_text(rates[end - 1], 3));
    }
    texts.push_back(piecewise_text(fmt::format("t % {}", cycle.period), edges, values));
  }
};

}  // namespace

std::vector<double> exposure_by_hour(double from, double to) {
  std::vector<double> exposure(hours_per_week);
  for (std::size_t hour = 0; hour < hours_per_week; ++hour) {
    const auto until = [&](double time) {
      const double weeks = std::floor(time / hours_per_week);
      return weeks + std::clamp(time - weeks * hours_per_week - static_cast<double>(hour), 0.0, 1.0);
    };
    exposure[hour] = until(to) - until(from);
  }
  return exposure;
}

Arrivals fit_arrivals(std::vector<double> times, bool constant_rate) {
  std::ranges::sort(times);
  const double span = times.back() - times.front();
  if (span == 0) return {};
  // The first arrival only opens the window.
  const auto count = static_cast<double>(times.size() - 1);
  Arrivals arrivals{count / span, 1 / std::sqrt(count)};
  if (constant_rate) return arrivals;

  const std::vector<double> exposure = exposure_by_hour(times.front(), times.back());
  std::vector<PoissonTally> hours(hours_per_week);
  for (std::size_t hour = 0; hour < hours_per_week; ++hour) hours[hour].exposure = exposure[hour];
  for (std::size_t i = 1; i < times.size(); ++i) ++hours[static_cast<std::size_t>(times[i]) % hours_per_week].count;

  // A pattern must have been seen twice. A run has an edge and a rate.
  const double price = std::log(count + 8) + 2;
  Pattern days_by_hours, free;
  if (span >= 2 * hours_per_week) {
    days_by_hours.refine(hours, {hours_per_week, hours_per_day, hours_per_week / hours_per_day}, price);
    free.refine(hours, {hours_per_week, 1, most_runs_in_week}, price);
  }
  if (span >= 2 * hours_per_day) days_by_hours.refine(hours, {hours_per_day, 1, most_runs_in_day}, price);
  const Pattern& best = free.gain > days_by_hours.gain ? free : days_by_hours;
  if (!best.texts.empty()) {
    double expected = 0;
    for (std::size_t hour = 0; hour < hours_per_week; ++hour) expected += exposure[hour] * best.factors[hour];
    arrivals.rate = count / expected;
    arrivals.pattern = joined(best.texts, " * ");
    return arrivals;
  }

  std::vector<Duration> gaps;
  for (std::size_t i = 1; i < times.size(); ++i) gaps.push_back({times[i] - times[i - 1]});
  const Sample sample(std::move(gaps));
  if (LearnedDelay law = fit_delay(sample); !law.is_exponential() && law.mean > 0) {
    arrivals.gaps = std::move(law);
    arrivals.relative_error *= sample.variation;
  }
  return arrivals;
}

}  // namespace clepsydra::learning
