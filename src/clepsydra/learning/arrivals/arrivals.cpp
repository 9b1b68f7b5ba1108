// The rate is constant over runs of hours or days, which BIC chooses. Gaps are measured in the time that runs at that
// rate, and are exponential for a Poisson process (a trend-renewal process: Lindqvist, Elvebakk and Heggland 2003).
#include "clepsydra/learning/arrivals/arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "clepsydra/learning/segments.hpp"

namespace clepsydra::learning {
namespace {

constexpr std::size_t most_gaps = 200'000;
constexpr double slack_for_arrival_hours = 0.005;

// A factor that repeats every `period` hours, and changes only at multiples of `step`.
struct CycleShape {
  const char* name;
  const char* argument;  // counts those steps
  std::size_t period, step, most_runs;
};
constexpr CycleShape by_day{"day", "weekday()", hours_per_week, hours_per_day, days_per_week},
    by_hour{"hour", "hour()", hours_per_day, 1, 8},
    by_hour_of_week{"week", "24 * weekday() + hour()", hours_per_week, 1, 28};

struct RatePattern {
  std::vector<double> factors = std::vector<double>(hours_per_week, 1);  // by hour of the week
  std::vector<Arrivals::Cycle> cycles;
  double gain = 0;  // in log likelihood, less the price of its parameters

  void refine(const std::vector<PoissonTally>& hours, const CycleShape& shape, double price) {
    std::vector<PoissonTally> cells(shape.period / shape.step);
    PoissonTally all;
    for (std::size_t hour = 0; hour < hours_per_week; ++hour) {
      const PoissonTally weighed{hours[hour].count, hours[hour].exposure * factors[hour]};
      cells[hour % shape.period / shape.step] += weighed;
      all += weighed;
    }
    const Segments runs = segment(cells, price, shape.most_runs);
    if (runs.ends.size() < 2) return;
    gain += all.cost() - runs.cost;

    Arrivals::Cycle& cycle = cycles.emplace_back(Arrivals::Cycle{shape.name, shape.argument});
    std::vector<double> by_cell;
    for (const std::size_t end : runs.ends) {
      PoissonTally run;
      for (std::size_t cell = by_cell.size(); cell < end; ++cell) run += cells[cell];
      by_cell.resize(end, run.rate() / all.rate());
      cycle.factors.push_back(by_cell.back());
      if (end < cells.size()) cycle.edges.push_back(static_cast<double>(end));
    }
    for (std::size_t hour = 0; hour < hours_per_week; ++hour)
      factors[hour] *= by_cell[hour % shape.period / shape.step];
  }
};

class FlowFit {
 public:
  // The times are sorted, and not all the same.
  FlowFit(std::vector<double> times, WorkingHours hours, const LocalTime& clock)
      : times_(std::move(times)), hours_(std::move(hours)), clock_(clock), by_hour_(hours_per_week) {
    for_each_hour(times_.front(), times_.back(),
                  [&](std::size_t hour, double open) { by_hour_[hour].exposure += open; });
    // The first arrival only opens the window.
    for (std::size_t i = 1; i < times_.size(); ++i) {
      PoissonTally& tally = by_hour_[cell_of_week(clock.wall(times_[i]), seconds_per_hour)];
      if (tally.exposure > 0) ++tally.count;
    }
    find_pattern();
  }

  // Sets the rate and the flow.
  void describe(Arrivals& arrivals) const {
    double seen = 0;
    double weekly = 0;
    for (std::size_t hour = 0; hour < hours_per_week; ++hour) {
      const double from = static_cast<double>(hour) * seconds_per_hour;
      seen += pattern_.factors[hour] * by_hour_[hour].exposure;
      weekly += pattern_.factors[hour] * hours_.hours_in_week(from, from + seconds_per_hour);
    }
    arrivals.rate = static_cast<double>(times_.size() - 1) / seen * weekly / hours_per_week;
    arrivals.flow = {hours_, hours_per_week / weekly, pattern_.cycles};

    const Sample sample(gaps());
    constexpr double nearly = 0.1;
    if (std::abs(sample.variation - 1) < nearly && sample.zeros < nearly) return;
    LearnedDelay law = fit_delay(sample);
    if (law.is_exponential() || law.mean == 0) return;
    arrivals.flow->gaps = std::move(law);
    arrivals.relative_error *= sample.variation;
  }

 private:
  // Calls `visit(hour of the week, open hours)` for the parts of a period.
  template <class Visit>
  void for_each_hour(double from, double to, Visit visit) const {
    // Of a gap of many years, which a wrong date makes, one week stands for all.
    const double weeks = std::floor((to - from) / seconds_per_week);
    if (weeks > 2000) {
      for_each_hour_in_turn(from, from + seconds_per_week,
                            [&](std::size_t hour, double open) { visit(hour, weeks * open); });
      from += weeks * seconds_per_week;
    }
    for_each_hour_in_turn(from, to, visit);
  }

  template <class Visit>
  void for_each_hour_in_turn(double from, double to, Visit visit) const {
    while (from < to) {
      const double wall = clock_.wall(from);
      const double to_next_hour = (std::floor(wall / seconds_per_hour) + 1) * seconds_per_hour - wall;
      const double next = std::min(std::max(from + to_next_hour, std::nextafter(from, to)), to);
      visit(cell_of_week(wall, seconds_per_hour), hours_.hours_between(from, next));
      from = next;
    }
  }

  // The cases of one burst are one piece of evidence for the hour.
  double mean_burst() const {
    const double brief =
        0.02 * hours_.hours_between(times_.front(), times_.back()) / static_cast<double>(times_.size());
    double bursts = 1;
    for (std::size_t i = 1; i < times_.size(); ++i)
      bursts += hours_.hours_between(times_[i - 1], times_[i]) > brief ? 1 : 0;
    return static_cast<double>(times_.size()) / bursts;
  }

  // A pattern must have been seen twice. A run has an edge and a rate.
  void find_pattern() {
    const double span = times_.back() - times_.front();
    const double price = (std::log(static_cast<double>(times_.size()) + 7) + 2) * (2 * mean_burst() - 1);
    RatePattern free;
    if (span >= 2 * seconds_per_week) {
      pattern_.refine(by_hour_, by_day, price);
      free.refine(by_hour_, by_hour_of_week, price);
    }
    if (span >= 2 * seconds_per_day) pattern_.refine(by_hour_, by_hour, price);
    if (free.gain > pattern_.gain) pattern_ = std::move(free);
  }

  std::vector<Duration> gaps() const {
    std::vector<Duration> all;
    for (std::size_t i = 1; i < std::min(times_.size(), most_gaps); ++i) {
      double& gap = all.emplace_back().hours;
      for_each_hour(times_[i - 1], times_[i],
                    [&](std::size_t hour, double open) { gap += open * pattern_.factors[hour]; });
    }
    return all;
  }

  std::vector<double> times_;
  WorkingHours hours_;
  const LocalTime& clock_;
  std::vector<PoissonTally> by_hour_;
  RatePattern pattern_;
};

bool are_evenly_spaced(const std::vector<Arrival>& cases) {
  const double gap = cases[1].seen - cases[0].seen;
  const auto is_uneven = [&](const Arrival& a, const Arrival& b) {
    return std::abs(b.seen - a.seen - gap) > 1e-6 * gap;
  };
  return cases.size() > 2 && std::ranges::adjacent_find(cases, is_uneven) == cases.end();
}

}  // namespace

Arrivals constant_arrivals(const std::vector<Arrival>& cases) {
  const auto [first, last] = std::ranges::minmax(cases, {}, &Arrival::seen);
  if (first.seen == last.seen) return {};
  const auto count = static_cast<double>(cases.size() - 1);
  return {count / (last.seen - first.seen) * seconds_per_hour, 1 / std::sqrt(count)};
}

Arrivals fit_arrivals(std::vector<Arrival> cases, CalendarBook& calendars) {
  std::ranges::sort(cases, {}, &Arrival::seen);
  Arrivals arrivals = constant_arrivals(cases);
  if (cases.front().seen == cases.back().seen) return arrivals;
  if (are_evenly_spaced(cases)) {
    arrivals.flow->gaps = LearnedDelay{.mean = 1};
    arrivals.relative_error = 0;
    return arrivals;
  }

  arrivals.slots = take_booked_slots(cases, calendars);
  std::vector<double> times(cases.size());
  std::ranges::transform(cases, times.begin(), &Arrival::came);
  std::ranges::sort(times);
  arrivals.rate = 0;
  arrivals.flow.reset();
  if (!times.empty() && times.front() < times.back()) {
    WorkingHours hours = calendars.hours_of(times, slack_for_arrival_hours);
    if (hours.hours_between(times.front(), times.back()) == 0) hours = {};
    FlowFit(std::move(times), std::move(hours), calendars.clock()).describe(arrivals);
  }
  const double unbooked = arrivals.rate;
  for (const BookedSlots& slots : arrivals.slots) arrivals.rate += slots.cases_a_week / hours_per_week;
  if (arrivals.flow) arrivals.flow->scale *= unbooked / arrivals.rate;
  return arrivals;
}

}  // namespace clepsydra::learning
