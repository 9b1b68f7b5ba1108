#include "clepsydra/engines/fluid/timetable.hpp"

#include <numeric>

#include "clepsydra/engines/fluid/ode.hpp"
#include "clepsydra/expr/bound.hpp"

namespace clepsydra::fluid {
namespace {

constexpr double steps_cleared_at_once = 16;

// Whether bounds alone show that, in a span of many steps, the part hides no more than it may in one.
bool is_plainly_clear(const Expr& part, const double* values, Interval times) {
  const double first = evaluate(part, {.values = values, .time = times.low});
  const double last = evaluate(part, {.values = values, .time = times.high});
  const double low = std::min(first, last), high = std::max(first, last);
  const Interval range = bound(part, {.values = values}, times);
  const double harmless = (high - low) / (2 * steps_cleared_at_once) + 0.01 * std::min(std::abs(low), std::abs(high));
  return std::max(range.high - high, low - range.low) <= harmless;
}

// Whether the part goes well beyond its values at the two ends. Interval arithmetic never misses that, but it also sees
// pulses that are not there, as in x / (1 + x). So the span with the most to hide is halved again and again: a true
// pulse keeps its height until a sample falls on it, while a false one shrinks with its span.
bool hides_pulse(const Expr& part, const double* values, Interval times, double negligible) {
  constexpr int most_halvings = 200, most_signs_of_shrinking = 6;
  const auto value_at = [&](double time) { return evaluate(part, {.values = values, .time = time}); };
  const double first = value_at(times.low), last = value_at(times.high);
  const double low = std::min(first, last), high = std::max(first, last);
  const double harmless =
      std::max((high - low) / 2 + 0.01 * std::max(high, -low), negligible / (times.high - times.low));
  const auto excess = [&](Interval range) { return std::max(range.high - high, low - range.low); };

  struct Suspect {
    Interval times;
    double excess = 0;
  };
  std::vector<Suspect> suspects;
  const auto look_at = [&](Interval span) {
    const double hidden = excess(bound(part, {.values = values}, span));
    if (hidden > harmless) suspects.push_back({span, hidden});
    return hidden;
  };
  look_at(times);
  for (int halvings = 0, shrunk = 0; !suspects.empty() && shrunk < most_signs_of_shrinking; ++halvings) {
    std::iter_swap(std::ranges::max_element(suspects, {}, &Suspect::excess), suspects.end() - 1);
    const Suspect worst = suspects.back();
    suspects.pop_back();
    const double middle = std::midpoint(worst.times.low, worst.times.high);
    const double sample = value_at(middle);
    if (halvings == most_halvings || excess({sample, sample}) > harmless / 2) return true;
    const double before = look_at({worst.times.low, middle});
    const double after = look_at({middle, worst.times.high});
    if (std::max(before, after) < 0.75 * worst.excess) ++shrunk;
  }
  return false;
}

}  // namespace

Timetable::Timetable(const System& system, double horizon)
    : system_(&system), horizon_(horizon), due_(system.equations.schedules.size()), clear_until_(system.pulses.size()) {
  const auto is_state = [&](Slot slot) { return system.state_of[slot] != none || system.switch_of[slot] != none; };
  for (const Expr& part : system.pulses)
    reads_states_.push_back(!system.equations.lagged.empty() || std::ranges::any_of(slots_read(part), is_state));
}

void Timetable::forget(bool all) {
  if (all) {
    now_ = 0;
    moment_ = Moment::at_instant;
  }
  for (std::size_t i = 0; i < due_.size(); ++i) {
    if (all || system_->equations.schedules[i].value.reads(reads_slots)) due_[i] = -infinity;
  }
}

void Timetable::update(double time, double* values) {
  next_change_ = infinity;
  std::ranges::fill(clear_until_, -infinity);
  if (time != now_) {
    const bool follows_at_once = time == std::nextafter(now_, infinity) || (time > now_ && is_same_instant(time, now_));
    moment_ = follows_at_once ? Moment::just_after : Moment::at_instant;
    now_ = time;
  }
  const Scope scope{.values = values, .time = time};
  for (std::size_t i = 0; i < due_.size(); ++i) {
    const Schedule& schedule = system_->equations.schedules[i];
    if (due_[i] <= time || is_same_instant(due_[i], time)) {
      values[schedule.slot] = evaluate_at(schedule.value, scope, moment_);
      due_[i] = next_turn(schedule.value, scope, moment_, horizon_);
    }
    next_change_ = std::min(next_change_, due_[i]);
  }
}

double Timetable::end_before_pulse(Interval times, const double* values, double negligible) {
  const double shortest = 1024 * least_step(std::max(times.low, 1e-20 * horizon_));
  for (std::size_t i = 0; i < clear_until_.size(); ++i) {
    if (times.high <= clear_until_[i]) continue;
    const Expr& part = system_->pulses[i];
    const Interval ahead{times.low, times.low + steps_cleared_at_once * (times.high - times.low)};
    if (!reads_states_[i] && is_plainly_clear(part, values, ahead)) {
      clear_until_[i] = ahead.high;
      continue;
    }
    while (times.high - times.low > shortest && hides_pulse(part, values, times, negligible))
      times.high = std::midpoint(times.low, times.high);
  }
  return times.high;
}

}  // namespace clepsydra::fluid
