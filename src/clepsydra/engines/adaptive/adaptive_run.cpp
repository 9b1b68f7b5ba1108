#include "clepsydra/engines/adaptive/adaptive_run.hpp"

#include <algorithm>
#include <numeric>

#include "clepsydra/limits.hpp"
#include "clepsydra/results/distributions.hpp"
#include "clepsydra/results/failure.hpp"

namespace clepsydra::adaptive {

using counts::Reaction;

AdaptiveRun::AdaptiveRun(const LeapModel& model, const Settings& settings, const Columns& columns)
    : model_(model),
      network_(model.network),
      settings_(settings),
      recorder_(*network_.net, settings, columns),
      values_(model.tape.end()),
      leaper_(model, settings.options.tolerance),
      timetable_(network_.time, settings.until),
      waves_(network_.time, settings.until, settings.options.tolerance) {}

void AdaptiveRun::start(RunRecord& record) {
  record_ = &record;
  recorder_.start(record);
  random_ = Random(settings_.seed, record.run);
  now_ = 0;
  areas_.assign(model_.levels.size(), 0);
  peaks_.assign(model_.levels.size(), -infinity);
  firings_.assign(network_.net->transitions.size(), 0);
  single_firings_due_ = 0;
  patience_ = 0;
  steps_at_this_instant_ = 0;

  counts::start_counts(network_, settings_.seed, record.run, values_, random_);
  timetable_.start(turn_, values_.data());
  set_switches();
  window_end_ = waves_.start(values_);
  model_.tape.prepare(values_.data());
  leaper_.start(values_);
  settle();
}

void AdaptiveRun::set_switches() {
  for (std::size_t i = 0; i < turn_.values.size(); ++i) values_[network_.time.switches()[i].slot] = turn_.values[i];
}

bool AdaptiveRun::advance() {
  constexpr int steps_in_a_slice = 256;
  for (int step = 0; step < steps_in_a_slice; ++step) {
    if (has_stopped()) recorder_.look_before(infinity, *this);
    attend_to_time();
    if (recorder_.next_time() == infinity) {
      constexpr double most_events = 1e15;  // so that the sum over many runs cannot overflow
      record_->events =
          static_cast<std::uint64_t>(std::min(std::reduce(firings_.begin(), firings_.end()), most_events));
      return false;
    }
    const double limit = std::min({recorder_.next_time(), turn_.end, window_end_});
    if (limit <= now_ || has_stopped()) continue;
    if (single_firings_due_ > 0 || !take_leap(limit)) fire_singly(limit);
  }
  return true;
}

bool AdaptiveRun::has_stopped() {
  const double stop = model_.stop == no_slot ? 0 : values_[model_.stop];
  if (std::isnan(stop)) fail_run("the condition", "stop", now_, record_->run, "it is not a number (NaN)");
  if (stop != 0) recorder_.note_stop(now_);
  return stop != 0;
}

// Within one instant the switches turn first, and the recorder looks last.
void AdaptiveRun::attend_to_time() {
  if (recorder_.next_time() == infinity) return;
  if (turn_.end <= now_ * (1 + instant_width) && !turn_.ends_just_after()) {
    timetable_.advance(turn_, values_.data());
  } else {
    if (recorder_.next_time() <= now_) recorder_.look_before(std::nextafter(now_, infinity), *this);
    if (turn_.end <= now_) {
      timetable_.advance(turn_, values_.data());
    } else if (window_end_ <= now_) {
      window_end_ = waves_.open_at(now_, values_);
    } else {
      return;
    }
  }
  set_switches();
  leaper_.note_turn();
  settle();
}

void AdaptiveRun::evaluate_all() {
  model_.tape.run(values_.data());
  total_rate_ = 0;
  for (const Channel& channel : model_.channels) {
    const double rate = values_[channel.rate];
    if (!(rate >= 0 && rate < infinity)) counts::fail_on_rate(network_, *channel.reaction, rate, now_, record_->run);
    total_rate_ += rate;
  }
}

template <class WeightOf>
std::size_t AdaptiveRun::pick(std::size_t count, double total, WeightOf weight_of) {
  double left = total * random_.uniform();
  std::size_t picked = 0;
  for (std::size_t i = 0; i < count && left >= 0; ++i) {
    if (weight_of(i) > 0) picked = i;
    left -= weight_of(i);
  }
  return picked;
}

// Fires immediates until the marking is tangible.
void AdaptiveRun::settle() {
  const std::uint64_t limit = settings_.options.limits.instant_firings;
  const auto weight_of = [&](std::size_t i) { return values_[model_.weights[i]]; };
  std::vector<std::string_view> loop;
  for (std::uint64_t firings = 0;; ++firings) {
    evaluate_all();
    double total = 0;
    for (std::size_t i = 0; i < model_.weights.size(); ++i) {
      if (!(weight_of(i) >= 0 && weight_of(i) < infinity))
        counts::fail_on_rate(network_, network_.reactions[i], weight_of(i), now_, record_->run);
      total += weight_of(i);
    }
    if (total == 0) break;
    const Reaction& reaction = network_.reactions[pick(model_.weights.size(), total, weight_of)];
    fire(reaction);
    leaper_.note_turn();

    constexpr std::uint64_t firings_to_watch = 1000;
    const std::string& name = network_.net->transitions[reaction.transition].name;
    if (firings > limit && std::ranges::count(loop, name) == 0) loop.emplace_back(name);
    if (firings > limit + firings_to_watch) fail_endless_instant(loop, now_, record_->run, limit);
  }
  for (std::size_t i = 0; i < peaks_.size(); ++i) peaks_[i] = std::max(peaks_[i], values_[model_.levels[i]]);
}

void AdaptiveRun::fire(const Reaction& reaction) {
  if (reaction.kind != Reaction::Kind::phase) firings_[reaction.transition] += 1;
  if (network_.has_set(reaction)) {
    const Moment moment = now_ <= turn_.time ? turn_.moment : Moment::at_instant;
    return counts::fire_with_set(network_, reaction, values_, now_, moment, record_->run, random_);
  }
  for (const auto& [slot, delta] : reaction.changes) values_[slot] += delta;
}

// Gives the present marking this share of the time between the two.
void AdaptiveRun::add_time(double from, double to, double share) {
  if (!(to > from)) return;
  for (std::size_t i = 0; i < areas_.size(); ++i) areas_[i] += share * (to - from) * values_[model_.levels[i]];
  if (from >= settings_.warmup) tabulate(share * (to - from));
}

void AdaptiveRun::tabulate(double duration) {
  for (std::size_t i = 0; i < settings_.distributions.size(); ++i) {
    const std::size_t level = settings_.distributions[i];
    add_time_at_value(*network_.net, level, record_->time_at_count[i], values_[model_.levels[level]], duration);
  }
}

void AdaptiveRun::pass_to(double time) {
  steps_at_this_instant_ = time > now_ ? 0 : steps_at_this_instant_ + 1;
  now_ = time;
  const std::uint64_t limit = settings_.options.limits.instant_firings;
  if (steps_at_this_instant_ <= limit) return;
  const Channel& fastest =
      *std::ranges::max_element(model_.channels, {}, [&](const Channel& channel) { return values_[channel.rate]; });
  const std::string_view name = network_.net->transitions[fastest.reaction->transition].name;
  fail_endless_instant({&name, 1}, now_, record_->run, limit);
}

void AdaptiveRun::fire_singly(double limit) {
  --single_firings_due_;
  const double time = total_rate_ > 0 ? now_ + random_.exponential() / total_rate_ : infinity;
  add_time(now_, std::min(time, limit), 1);
  pass_to(std::min(time, limit));
  if (time > limit) return;
  const auto rate_of = [&](std::size_t j) { return values_[model_.channels[j].rate]; };
  fire(*model_.channels[pick(model_.channels.size(), total_rate_, rate_of)].reaction);
  settle();
}

bool AdaptiveRun::take_leap(double limit) {
  constexpr int least_patience = 4, most_patience = 64;
  const std::optional<Leaper::Leap> leap = leaper_.leap(values_, limit - now_, random_);
  patience_ = leap ? 0 : std::clamp(2 * patience_, least_patience, most_patience);
  single_firings_due_ = patience_;
  if (!leap) return false;

  const double start = now_;
  const double end = leap->length == limit - now_ ? limit : std::min(now_ + leap->length, limit);
  add_time(start, end, 0.5);
  pass_to(end);
  for (std::size_t j = 0; j < model_.channels.size(); ++j) {
    const Reaction& reaction = *model_.channels[j].reaction;
    const double firings = leaper_.firings()[j];
    if (reaction.kind != Reaction::Kind::phase) firings_[reaction.transition] += firings;
    for (const auto& [slot, delta] : reaction.changes) {
      values_[slot] += firings * delta;
      if (values_[slot] >= limits::count && slot < network_.net->places.size() &&
          !network_.net->places[slot].continuous)
        fail_run("transition", network_.net->transitions[reaction.transition].name, now_, record_->run,
                 overflow_of(network_.net->places[slot].name));
    }
  }
  model_.tape.run(values_.data());
  add_time(start, end, 0.5);

  const auto rate_of = [&](std::size_t j) { return leaper_.is_critical(j) ? values_[model_.channels[j].rate] : 0; };
  double total = 0;
  for (std::size_t j = 0; j < model_.channels.size() && leap->ends_in_critical_firing; ++j) total += rate_of(j);
  if (total > 0) {
    fire(*model_.channels[pick(model_.channels.size(), total, rate_of)].reaction);
    leaper_.note_critical_firing();
  }
  settle();
  return true;
}

void AdaptiveRun::read_levels(double /*time*/, std::span<double> levels) {
  for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = values_[model_.levels[i]];
}

// Only after a stop is the time later than the run's own.
void AdaptiveRun::read_totals(double time, Totals& totals) {
  const auto area = [&](std::size_t level) {
    return areas_[level] + (time > now_ ? (time - now_) * values_[model_.levels[level]] : 0);
  };
  std::size_t level = 0;
  for (double& total : totals.area) total = area(level++);
  for (const TransitionId id : model_.served) {
    totals.busy_time[id] = area(level++);
    totals.server_time[id] = area(level++);
  }
  totals.firings = firings_;
  if (time == settings_.until) tabulate(time - std::max(now_, settings_.warmup));
}

void AdaptiveRun::read_peaks(double /*time*/, std::span<double> peaks) {
  std::copy_n(peaks_.begin(), peaks.size(), peaks.begin());
}

void AdaptiveRun::end_warmup(double /*time*/) {
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    peaks_[i] = values_[model_.levels[i]];
    // Such as a ratio that began as 0 / 0.
    if (!std::isfinite(areas_[i])) areas_[i] = 0;
  }
}

}  // namespace clepsydra::adaptive
