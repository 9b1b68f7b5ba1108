#include "clepsydra/engines/fluid/peaks.hpp"

namespace clepsydra::fluid {
namespace {

double clearly_above(double level, const Integrator& run) {
  return level + Peaks::share_of_tolerance * run.accuracy().relative * std::abs(level);
}

// Whether a component may be higher than `level` between the ends of a step.
[[gnu::always_inline]] inline bool may_peak_above(const StepEnds& ends, std::size_t component, double level) {
  const double first = ends.first_slope[component], last = ends.last_slope[component];
  const double rise = ends.after[component] - ends.before[component];
  // The cubic with these slopes is monotone in this range (Fritsch and Carlson 1980).
  const auto is_gentle = [&](double slope) {
    return slope * rise >= 0 && std::abs(slope) * ends.length <= 3 * std::abs(rise);
  };
  if (is_gentle(first) && is_gentle(last)) return false;
  const double higher_end = std::max(ends.before[component], ends.after[component]);
  return higher_end + ends.length * (std::abs(first) + std::abs(last)) > level;
}

}  // namespace

Peaks::Peaks(const Net& net, std::size_t directions)
    : places_(net.places.size()),
      values_(places_ + net.measures.size()),
      times_(directions > 0 ? values_.size() : 0),
      slopes_(directions, times_),
      measures_(net.measures.size()),
      measure_slopes_(measures_.size()) {}

void Peaks::begin(Integrator& run, double time, std::span<const double> levels) {
  from_ = time;
  sampled_until_ = not_a_number;
  std::ranges::fill(values_, -infinity);
  for (std::size_t i = 0; i < levels.size(); ++i) raise(run, i, {time, levels[i]});
}

void Peaks::follow(Integrator& run) {
  search_step(run);
  if (!run.is_due()) return;
  if (!slopes_.empty()) return settle_with_slopes(run);
  run.settle();
  search_step(run);
}

void Peaks::take_over(const double* highest, std::size_t stride) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] = std::max(values_[i], highest[i * stride]);
}

void Peaks::raise(Integrator& run, std::size_t level, Peak found) {
  if (!(found.value > values_[level])) return;
  values_[level] = found.value;
  if (!slopes_.empty()) read_slopes(run, level, found.time);
}

// A smooth peak is flat, so that the shift of its time does not count.
void Peaks::read_slopes(Integrator& run, std::size_t level, double time) {
  times_[level] = time;
  for (std::size_t k = 0; k < slopes_.size(); ++k) {
    if (level >= places_) run.read_slopes(k, time, measure_slopes_);
    slopes_[k][level] = level < places_ ? run.slope_of(level, k, time) : measure_slopes_[level - places_];
  }
}

void Peaks::search_step(Integrator& run) {
  const Interval times{std::max(run.start(), from_), run.end()};
  const std::span<const double> state = run.state();
  for (std::size_t i = 0; i < places_; ++i) {
    if (state[i] > values_[i]) raise(run, i, {times.high, state[i]});
  }
  const StepEnds ends = run.stands_still() ? StepEnds() : run.ends();
  for (std::size_t i = 0; i < places_ && ends.length > 0; ++i) {
    if (!may_peak_above(ends, i, clearly_above(values_[i], run))) continue;
    raise(run, i, run.piece_of_states().summit(i, times));
  }
  if (measures_.empty()) return;

  // The end goes first, so that a measure which rises all the way needs no search.
  const std::size_t sections = run.samples_of_a_measure() / 2;
  if (sections > 1) {
    const Integrator::Readings last = run.readings(times.high);
    for (std::size_t i = 0; i < measures_.size(); ++i) values_[places_ + i] = std::max(values_[places_ + i], last[i]);
  }
  const auto edge = [&](std::size_t section) {
    return std::lerp(times.low, times.high, static_cast<double>(section) / static_cast<double>(sections));
  };
  for (std::size_t section = 0; section < sections; ++section) search_measures(run, {edge(section), edge(section + 1)});
}

void Peaks::search_measures(Integrator& run, Interval times) {
  const auto time_of = [&](int sample) { return std::lerp(times.low, times.high, sample / 2.0); };
  // A step that follows another without a change of mode starts with the values at which that one ended.
  const bool follows_on = times.low == sampled_until_ && !run.stands_still();
  sampled_until_ = times.high;
  if (follows_on) {
    for (std::array<double, 3>& samples : measures_) samples[0] = samples[2];
  }
  for (int sample = follows_on ? 1 : 0; sample < 3; ++sample) {
    const Integrator::Readings readings = run.readings(time_of(sample));
    for (std::size_t i = 0; i < measures_.size(); ++i) measures_[i][sample] = readings[i];
  }
  for (std::size_t i = 0; i < measures_.size(); ++i) {
    Peak best{times.low, values_[places_ + i]};
    for (const int sample : {0, 2}) {
      const bool is_end = time_of(sample) <= std::max(run.start(), from_) || time_of(sample) == run.end();
      if (is_end || measures_[i][sample] > clearly_above(best.value, run))
        best.raise({time_of(sample), measures_[i][sample]});
    }
    if (may_exceed(measures_[i], clearly_above(best.value, run))) {
      // The derivatives of a peak are read at its time, which must then be sharp.
      const int bits =
          slopes_.empty() ? std::min(1 - std::ilogb(run.accuracy().relative) / 2, most_peak_bits) : most_peak_bits;
      best.raise(highest([&](double time) { return run.readings(time)[i]; }, times, best.value, bits));
    }
    raise(run, places_ + i, best);
  }
}

Peaks::Side Peaks::side(Integrator& run) const {
  Side seen{std::vector<double>(values_.size()), std::vector<double>(values_.size()), slopes_};
  std::copy_n(run.state().begin(), places_, seen.levels.begin());
  const Integrator::Readings readings = run.readings(run.end());
  for (std::size_t i = 0; i < measures_.size(); ++i) seen.levels[places_ + i] = readings[i];
  for (std::size_t k = 0; k < slopes_.size(); ++k) {
    for (std::size_t i = 0; i < places_; ++i) seen.slopes[k][i] = run.slope_of(i, k, run.end());
    run.read_slopes(k, run.end(), std::span(seen.slopes[k]).subspan(places_));
  }
  run.read_rates(std::span(seen.rates).first(places_), std::span(seen.rates).subspan(places_));
  return seen;
}

// A peak at a change of mode moves with that change.
void Peaks::settle_with_slopes(Integrator& run) {
  const Side before = side(run);
  sampled_until_ = not_a_number;
  run.settle();
  const Side after = side(run);
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (times_[i] != run.end() && !(after.levels[i] > values_[i])) continue;
    values_[i] = std::max(values_[i], after.levels[i]);
    const double jump = after.levels[i] - before.levels[i], bend = before.rates[i] - after.rates[i];
    const bool is_kink = std::abs(jump) <= 10 * run.accuracy().relative * std::abs(values_[i]) && bend > 0;
    const Side& higher = jump > 0 ? after : before;
    for (std::size_t k = 0; k < slopes_.size(); ++k) {
      const double delay = is_kink ? (after.slopes[k][i] - before.slopes[k][i]) / bend : run.delays()[k];
      slopes_[k][i] = higher.slopes[k][i] + (delay == 0 ? 0 : delay * higher.rates[i]);
    }
  }
}

}  // namespace clepsydra::fluid
