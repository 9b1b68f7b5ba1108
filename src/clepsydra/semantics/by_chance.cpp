#include "clepsydra/semantics/by_chance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace clepsydra::semantics {
namespace {

// A window is narrowed until about this many of its trials may be thinned out.
constexpr double most_idle_trials = 4;

Interval total_rate_between(TokenRun& run, const std::vector<RunningClock>& clocks, Interval times) {
  run.marking().work.spend(WorkLimit::per_clock + clocks.size());
  Interval total;
  for (const RunningClock& clock : clocks) {
    const Interval rate = run.rate_between(clock, times);
    total.low += rate.low;
    total.high += rate.high;
  }
  return total;
}

double checked_rate(const Net& net, TokenRun& run, const RunningClock& clock, double time) {
  const double rate = run.pace(clock, time);
  if (rate >= 0 && rate < infinity) return rate;
  throw RunError(fmt::format("transition \"{}\" at t = {:.9g}: its rate is {}, but must be finite and not negative.",
                             net.transitions[clock.transition].name, time, rate));
}

// The clocks' rates are stacked on each other. A height above them all hits none.
std::optional<RunningClock> clock_at_height(const Net& net, TokenRun& run, const std::vector<RunningClock>& clocks,
                                            double time, double height) {
  for (const RunningClock& clock : clocks) {
    height -= checked_rate(net, run, clock, time);
    if (height < 0) return clock;
  }
  return std::nullopt;
}

}  // namespace

std::size_t RandomDice::pick(std::span<const double> weights) {
  double left = random.uniform() * std::accumulate(weights.begin(), weights.end(), 0.0);
  std::size_t picked = 0;
  for (; picked + 1 < weights.size() && left >= weights[picked]; ++picked) left -= weights[picked];
  return picked;
}

std::optional<double> RandomDice::draw(const Expr& expr, const Scope& scope) {
  Scope drawing = scope;
  drawing.random = &random;
  return evaluate(expr, drawing);
}

// Thinning (Lewis and Shedler 1979), against a bound on the total rate over a window of time.
NextEvent draw_next_event(const Net& net, TokenRun& run, RandomDice& dice, double horizon) {
  std::vector<RunningClock> clocks = run.running_clocks();
  std::erase_if(clocks, [&](const RunningClock& clock) { return run.deadline(clock).has_value(); });
  double time = run.marking().now;
  for (const RunningClock& clock : clocks) checked_rate(net, run, clock, time);

  const double end = std::min(run.next_fixed_time(), horizon);
  double width = end - time;
  while (time < end) {
    const double next_double = std::nextafter(time, infinity);
    const double window_end = std::clamp(time + width, next_double, end);
    const auto [low, high] = total_rate_between(run, clocks, {time, window_end});
    const bool is_tight = (high - low) * (window_end - time) <= most_idle_trials;
    if (!is_tight && window_end > next_double) {
      width /= 2;
      continue;
    }
    const double trial = high > 0 ? time + dice.random.exponential() / high : infinity;
    if (trial >= window_end) {
      time = window_end;
      width *= 2;
      continue;
    }
    time = trial;
    if (const auto clock = clock_at_height(net, run, clocks, time, dice.random.uniform() * high)) return {time, clock};
  }
  return {end};
}

}  // namespace clepsydra::semantics
