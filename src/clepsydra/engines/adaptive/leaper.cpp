#include "clepsydra/engines/adaptive/leaper.hpp"

#include <algorithm>
#include <cmath>

#include "clepsydra/random/discrete.hpp"

namespace clepsydra::adaptive {
namespace {

// From one step of a climb to the next.
constexpr double most_growth = 4;

// A large one need not be whole yet. The second term gives it the skew of a Poisson number.
double poisson_number(double mean, Random& random) {
  constexpr double large = 100;
  if (mean < large) return mean > 0 ? family::Poisson{mean, std::exp(-mean)}.sample(random) : 0;
  const double normal = random.normal();
  return mean + std::sqrt(mean - 2.0 / 9) * normal + (normal * normal - 1) / 6;
}

}  // namespace

Leaper::Leaper(const LeapModel& model, double tolerance)
    : model_(model),
      tolerance_(tolerance),
      first_rung_(std::min(2.0, 6 * std::sqrt(tolerance))),
      is_critical_(model.channels.size()),
      matrix_(model.species.size()),
      predicted_(model.tape.end()),
      slopes_(model.tape_of_slopes.end()) {
  for (auto* list : {&counts_, &sizes_, &noise_, &largest_jump_, &drift_, &response_})
    list->resize(model.species.size());
  for (auto* list : {&rates_, &end_rates_, &residuals_, &firings_, &forcing_}) list->resize(model.channels.size());
}

void Leaper::start(std::span<const double> values) {
  std::copy_n(values.begin(), model_.network.slots(), predicted_.begin());
  std::copy_n(values.begin(), model_.network.slots(), slopes_.begin());
  model_.tape.prepare(predicted_.data());
  model_.tape_of_slopes.prepare(slopes_.data());
  note_turn();
}

// Returns whether the others fire often enough between two critical firings.
bool Leaper::find_critical(std::span<const double> values) {
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    const auto [slot, room] = model_.species[i];
    counts_[i] = values[slot];
    sizes_[i] = std::min(std::abs(counts_[i]), room == no_slot ? infinity : values[room]);
  }
  leaping_rate_ = 0;
  critical_rate_ = 0;
  const auto is_large = [&](const SpeciesChange& change) {
    return std::abs(change.delta) > tolerance_ * sizes_[change.species];
  };
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    const Channel& channel = model_.channels[j];
    rates_[j] = values[channel.rate];
    is_critical_[j] = channel.has_set || std::ranges::any_of(channel.changes, is_large) ? 1 : 0;
    double& total = is_critical(j) ? critical_rate_ : leaping_rate_;
    total += rates_[j];
  }
  return leaping_rate_ > least_firings * critical_rate_;
}

void Leaper::linearise(std::span<const double> values) {
  std::copy_n(values.begin(), model_.network.slots(), slopes_.begin());
  model_.tape_of_slopes.run(slopes_.data());
  matrix_.clear();
  std::ranges::fill(noise_, 0);
  std::ranges::fill(largest_jump_, 0);
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    const Channel& channel = model_.channels[j];
    // A slope such as that of a root at 0 belongs to a count that does not leap.
    for (const Slope& slope : channel.slopes) {
      if (!std::isfinite(slopes_[slope.value])) slopes_[slope.value] = 0;
    }
    if (is_critical(j)) continue;
    for (const auto [species, delta] : channel.changes) {
      noise_[species] += delta * delta * rates_[j];
      largest_jump_[species] = std::max(largest_jump_[species], std::abs(delta));
      for (const Slope& slope : channel.slopes) matrix_.at(species, slope.species) += delta * slopes_[slope.value];
    }
  }
  fastest_rate_ = matrix_.fastest_rate(counts_);
}

// The change of the species that these firings bring about, with all that follows from it within the step.
void Leaper::respond(std::span<const double> firings, std::span<double> response) {
  std::ranges::fill(response, 0);
  for (std::size_t j = 0; j < firings.size(); ++j) {
    if (is_critical(j)) continue;
    for (const auto [species, delta] : model_.channels[j].changes) response[species] += delta * firings[j];
  }
  if (is_implicit_) matrix_.solve(response);
}

double Leaper::slope_times(std::size_t channel, std::span<const double> change) const {
  double sum = 0;
  for (const Slope& slope : model_.channels[channel].slopes) sum += slopes_[slope.value] * change[slope.species];
  return sum;
}

// It is above 1 where the drift or the noise would change a count by too much. A count that settles within the step may
// swing as it does at its equilibrium.
double Leaper::error_of_counts(double step) {
  double error = 0;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    if (largest_jump_[i] == 0) continue;
    const double allowed = tolerance_ * sizes_[i];
    const double usual_variance = std::min(2 * largest_jump_[i], allowed) * sizes_[i];
    const double relaxations = step * std::max(-matrix_.at(i, i), 0.0);
    const double variance = noise_[i] * step / std::pow(1 + relaxations / 2, 2);
    const double swing = relaxations > 0.5 ? 4 * std::sqrt(usual_variance) : 0;
    error = std::max(
        {error, std::abs(drift_[i]) / (allowed + swing), variance / std::max(allowed * allowed, usual_variance)});
  }
  return error;
}

bool Leaper::crosses_a_threshold() const {
  const auto is_on = [&](Slot slot) { return predicted_[slot] != 0; };
  return (model_.stop != no_slot && is_on(model_.stop)) || std::ranges::any_of(model_.weights, is_on);
}

// These two follow the step without its noise, so that no draw is ever thrown away for its size.
void Leaper::predict_counts(double step) {
  is_implicit_ = step * fastest_rate_ > std::sqrt(tolerance_);
  if (is_implicit_) matrix_.factor(step);
  for (std::size_t j = 0; j < rates_.size(); ++j) forcing_[j] = step * rates_[j];
  respond(forcing_, drift_);
}

void Leaper::predict_rates(std::span<const double> values) {
  std::copy_n(values.begin(), model_.network.slots(), predicted_.begin());
  for (std::size_t i = 0; i < drift_.size(); ++i) predicted_[model_.species[i].slot] += drift_[i];
  model_.tape.run(predicted_.data());
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    end_rates_[j] = predicted_[model_.channels[j].rate];
    residuals_[j] = end_rates_[j] - rates_[j] - slope_times(j, drift_);
  }
}

// It is above 1 when the step is too long.
double Leaper::error_of(std::span<const double> values, double step) {
  constexpr double too_long = 2;
  predict_counts(step);
  const double error = error_of_counts(step);
  if (!(error <= 1)) return std::isfinite(error) ? error : most_growth;
  predict_rates(values);
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    // A rate that bends or jumps within the step must matter little, in itself or for the counts that it changes.
    double least_size = infinity;
    for (const SpeciesChange& change : model_.channels[j].changes)
      least_size = std::min(least_size, sizes_[change.species]);
    const double harmless_firings = tolerance_ * (least_size < infinity ? std::max(tolerance_ * least_size, 1.0) : 1);
    const double allowed = std::max(tolerance_ * std::max(rates_[j], end_rates_[j]), harmless_firings / step);
    if (!(end_rates_[j] >= 0 && std::abs(residuals_[j]) <= allowed)) return too_long;
  }
  // The step that crosses is short, so that the crossing has nearly its right time.
  return crosses_a_threshold() && error > tolerance_ ? too_long : error;
}

std::optional<double> Leaper::accurate_step(std::span<const double> values, double longest) {
  if (proposal_ == 0) proposal_ = first_rung_ / fastest_rate_;
  double step = std::min({proposal_, longest, 4 / critical_rate_});
  if (step * fastest_rate_ > std::sqrt(tolerance_))
    step = std::min(step, matrix_.longest_step(counts_, std::sqrt(tolerance_), first_rung_ / 2));
  bool is_cut_short = step < proposal_;
  double error = 0;
  while (is_worth_it(step)) {
    error = error_of(values, step);
    if (error <= 1) break;
    is_cut_short = false;
    step *= std::max(0.9 / error, 0.1);
  }
  if (!is_worth_it(step)) return std::nullopt;

  const double growth = std::min(0.9 / error, most_growth);
  const bool is_top_of_climb =
      step * fastest_rate_ > most_growth * first_rung_ && (is_cut_short || growth < 2 || step < proposal_);
  proposal_ = is_top_of_climb ? 0 : is_cut_short ? std::min(proposal_, 0.9 * step / error) : growth * step;
  return step;
}

// The critical rates are taken to change evenly over the step. It is infinite when none fires.
double Leaper::time_of_critical_firing(double step, Random& random) const {
  double end_rate = 0;
  for (std::size_t j = 0; j < rates_.size(); ++j) end_rate += is_critical(j) ? end_rates_[j] : 0;
  if (critical_rate_ + end_rate == 0) return infinity;
  const double hazard = random.exponential();
  if (hazard >= step * (critical_rate_ + end_rate) / 2) return infinity;
  const double slope = (end_rate - critical_rate_) / step;
  return 2 * hazard / (critical_rate_ + std::sqrt(critical_rate_ * critical_rate_ + 2 * slope * hazard));
}

// Returns whether every count stays within its limits.
bool Leaper::draw_firings(std::span<const double> values, double step, Random& random) {
  // A correction of fewer firings would often have to be cut off at 0.
  constexpr double least_to_correct = 3;
  const auto mean_of = [&](std::size_t j) { return is_critical(j) ? 0 : step * (rates_[j] + end_rates_[j]) / 2; };
  for (std::size_t j = 0; j < firings_.size(); ++j) {
    firings_[j] = poisson_number(mean_of(j), random);
    forcing_[j] = firings_[j] - mean_of(j) + step / 2 * residuals_[j];
  }
  respond(forcing_, response_);
  for (std::size_t j = 0; j < firings_.size(); ++j) {
    if (mean_of(j) < least_to_correct) continue;
    const double corrected = firings_[j] + step / 2 * slope_times(j, response_);
    firings_[j] = std::max(std::floor(corrected + random.uniform()), 0.0);
  }

  std::ranges::fill(response_, 0);
  for (std::size_t j = 0; j < firings_.size(); ++j) {
    for (const auto [species, delta] : model_.channels[j].changes) response_[species] += delta * firings_[j];
  }
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    const Slot room = model_.species[i].room;
    const bool falls_below_zero = counts_[i] >= 0 && counts_[i] + response_[i] < 0;
    if (falls_below_zero || (room != no_slot && response_[i] > std::max(values[room], 0.0))) return false;
  }
  return true;
}

std::optional<Leaper::Leap> Leaper::leap(std::span<const double> values, double longest, Random& random) {
  if (!find_critical(values) || !is_worth_it(longest)) return std::nullopt;
  linearise(values);
  for (std::optional<double> step = accurate_step(values, longest); step; step = accurate_step(values, *step / 2)) {
    const double critical_time = time_of_critical_firing(*step, random);
    const Leap leap{std::min(*step, critical_time), critical_time < infinity};
    if (leap.ends_in_critical_firing) {
      predict_counts(leap.length);
      predict_rates(values);
    }
    if (draw_firings(values, leap.length, random)) return leap;
  }
  proposal_ = 0;
  return std::nullopt;
}

}  // namespace clepsydra::adaptive
