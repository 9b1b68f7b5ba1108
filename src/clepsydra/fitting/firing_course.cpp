#include "clepsydra/fitting/firing_course.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "clepsydra/model/method.hpp"
#include "clepsydra/results/interrupt.hpp"
#include "clepsydra/streams.hpp"

namespace clepsydra::fitting {

void add_firing_courses(const Firings& firings, const RunOptions& options, Fit& found) {
  constexpr int steps = 100;
  constexpr double firings_to_simulate = 200'000, most_runs = 1000;
  for (int i = 0; i <= steps; ++i) found.course_times.push_back(std::lerp(0.0, firings.until, 1.0 * i / steps));
  const std::vector<double> none(steps + 1);
  for (const Transition& transition : found.model.transitions)
    found.series.push_back({transition.name.text, found.course_times, none, none});
  const auto step_of = [&](double time) {
    return std::min<std::size_t>(std::ceil(time / firings.until * steps), steps);
  };

  const auto watched = static_cast<double>(firings.runs.size() + firings.silent_runs);
  for (const std::vector<Firings::Row>& rows : firings.runs) {
    for (const Firings::Row& row : rows) found.series[row.transition].observed[step_of(row.time)] += 1 / watched;
  }
  const double in_a_run = static_cast<double>(firings.rows) / watched;
  const double runs = std::floor(std::clamp(firings_to_simulate / in_a_run, 1.0, most_runs));
  try {
    Stream<TransitionFiring> stream(found.model, {.until = firings.until,
                                                  .warmup = 0,
                                                  .runs = static_cast<std::uint64_t>(runs),
                                                  .seed = found.seed ^ Random::stream_named("fit"),
                                                  .method = std::string(stochastic_method().name),
                                                  .interrupt = options.interrupt});
    double left = 20 * std::max(runs * in_a_run, firings_to_simulate);
    while (const TransitionFiring* rows = stream.next()) {
      for (std::size_t i = 0; i < rows->run.size(); ++i)
        found.series[rows->transition[i]].fitted[step_of(rows->firing_time[i])] += 1 / runs;
      left -= static_cast<double>(rows->run.size());
      if (left < 0) throw RunError("it fires far more often than the stream.");
    }
  } catch (const std::runtime_error& error) {
    Interrupt{options.interrupt}.poll();
    found.warnings.push_back(fmt::format("the fitted model could not be run beside the stream: {}", error.what()));
    for (FittedSeries& series : found.series) std::ranges::fill(series.fitted, absent);
  }
  for (FittedSeries& series : found.series) {
    for (auto* sums : {&series.observed, &series.fitted}) std::partial_sum(sums->begin(), sums->end(), sums->begin());
    series.course = series.fitted;
  }
}

}  // namespace clepsydra::fitting
