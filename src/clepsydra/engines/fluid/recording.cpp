#include "clepsydra/engines/fluid/recording.hpp"

#include <fmt/format.h>

#include "clepsydra/engines/fluid/totals.hpp"

namespace clepsydra::fluid {

Recording::Recording(std::shared_ptr<const System> system, const Settings& settings, const Columns& columns,
                     std::size_t directions)
    : net_(system->net),
      settings_(settings),
      columns_(columns),
      runner_(std::move(system), {settings.options, settings.until}, directions),
      recorder_(net_, settings, columns),
      peaks_(net_, directions),
      levels_(columns.final.size),
      inside_at_warmup_(net_.types.size()),
      slopes_(directions, std::vector<double>(directions > 0 ? columns.size : 0, not_a_number)) {}

void Recording::begin(RunRecord& record, std::span<const double> values,
                      std::span<const std::vector<double>> directions) {
  record_ = &record;
  recorder_.start(record);
  runner_.begin(values, directions);
  at_warmup_.assign(slopes_.empty() ? 0 : run().state().size(), 0);
  end_warmup(0);
}

bool Recording::advance() {
  for (std::size_t work = 0; work <= work_in_a_slice; work += work_of_a_step(runner_.system(), slopes_.size())) {
    if (take_step()) return true;
  }
  return false;
}

bool Recording::take_step() {
  if (run().end() < settings_.until) {
    run().step(settings_.until);
    require_units_held(net_, run().state());
    recorder_.look_before(run().end(), *this);
    peaks_.follow(run());
  }
  if (run().end() < settings_.until) return false;
  finish();
  return true;
}

std::optional<Integrator::Leg> Recording::leg_ahead() const {
  // Joining a convoy and leaving it cost about as much as two steps.
  constexpr double least_steps_ahead = 3;
  std::optional<Integrator::Leg> leg = integrator().leg_ahead(settings_.until);
  if (!leg || leg->most_steps == 0) return std::nullopt;
  const double quiet_time = std::min(leg->limit, recorder_.next_time()) - leg->control.time();
  return quiet_time > least_steps_ahead * leg->control.next_length() ? leg : std::nullopt;
}

void Recording::finish() {
  if (const auto time = run().stop_time()) recorder_.note_stop(*time);
  recorder_.look_before(infinity, *this);
  // The solver's errors must not show as an amount below 0.
  for (std::size_t i = 0; i < net_.places.size(); ++i) {
    double& average = record_->row[columns_.average[i]];
    if (average < 0 && !equations().states[i].may_be_negative) average = 0;
  }
  fill_exits(net_, columns_, record_->row);
  blank_subtypes(net_, columns_, record_->row);
  for (std::size_t direction = 0; direction < slopes_.size(); ++direction) write_slopes(direction);
  warn_of_little();
  if (const auto& tossed = run().jumper().tossed(); !tossed.empty()) {
    record_->warnings.push_back(
        fmt::format("\"{}\" and \"{}\" were enabled together with equal priority, and their order matters. The fluid "
                    "drew one order, so this is one of several outcomes. Give them different priorities to decide it.",
                    tossed[0]->name, tossed[1]->name));
  }
  if (run().stop_time() && run().stop_is_vague()) {
    record_->warnings.emplace_back(
        "the fluid only creeps up to the stop condition, so the time to stop reflects the tolerance and not the model. "
        "Stop at a threshold such as \"< 1\".");
  }
}

// Little's law is exact when as much is inside at the end as at the start.
void Recording::warn_of_little() {
  for (std::size_t i = 0; i < net_.types.size(); ++i) {
    // The notes that jumps leave each other are not work that passes through the net.
    const auto holds_it = [&](const TokenQueue& queue) { return net_.places[queue.place].type == i; };
    if (std::ranges::any_of(equations().queues, holds_it)) continue;
    const double gain = record_->row[columns_.inside[i]] - inside_at_warmup_[i];
    if (!(record_->row[columns_.latency[i]] > 0 && gain > 0.05 * record_->row[columns_.completed[i]])) continue;
    record_->warnings.push_back(fmt::format(
        "the latency of \"{}\" comes from Little's law, which also counts the time of what is still inside at the "
        "horizon. A longer horizon, or `steady`, reduces this bias.",
        net_.types[i].name));
  }
}

void Recording::write_levels(double time, std::span<double> levels) {
  const std::size_t places = net_.places.size();
  if (time == run().end()) {
    std::copy_n(run().state().begin(), places, levels.begin());
  } else {
    run().piece_of_states().read(time, levels.first(places));
  }
  for (std::size_t i = 0; i < places; ++i) {
    if (levels[i] < 0 && !equations().states[i].may_be_negative) levels[i] = 0;
  }
  if (net_.measures.empty()) return;
  const Integrator::Readings readings = run().readings(time);
  for (std::size_t i = 0; i < net_.measures.size(); ++i) levels[places + i] = readings[i];
}

void Recording::read_levels(double time, std::span<double> levels) {
  write_levels(time, levels);
  const std::size_t places = net_.places.size();
  for (std::size_t k = 0; k < slopes_.size(); ++k) {
    const std::span slopes = std::span(slopes_[k]).subspan(levels.data() - record_->row.data(), levels.size());
    for (std::size_t i = 0; i < places; ++i) slopes[i] = run().slope_of(i, k, time);
    if (!net_.measures.empty()) run().read_slopes(k, time, slopes.subspan(places));
  }
}

void Recording::read_totals(double time, Totals& totals) {
  const std::span<const double> at_end = time == run().end() ? run().state() : std::span<const double>();
  const auto integral = [&](Integral sum) {
    if (run().has_lost(sum)) return not_a_number;
    const std::size_t component = equations().component(sum);
    return at_end.empty() ? run().piece().at(component, time) : at_end[component];
  };
  fill_totals(
      equations(), integral, [&](std::uint32_t reading) { return run().readings(time)[reading]; }, totals);
}

void Recording::read_peaks(double /*time*/, std::span<double> peaks) {
  std::ranges::copy(peaks_.values(), peaks.begin());
}

void Recording::end_warmup(double time) {
  write_levels(time, levels_);
  peaks_.begin(run(), time, levels_);
  for (std::size_t i = 0; i < inside_at_warmup_.size(); ++i)
    inside_at_warmup_[i] = time > 0 && equations().inside[i] != none ? run().readings(time)[equations().inside[i]] : 0;
  if (time > 0) run().piece().read(time, at_warmup_);
}

void Recording::write_slopes(std::size_t direction) {
  const Equations& sums = equations();
  std::vector<double>& row = slopes_[direction];
  const auto gain = [&](Integral sum, std::size_t block) {
    if (sum == no_integral || run().has_lost(sum)) return not_a_number;
    const std::size_t i = block * sums.size() + sums.component(sum);
    return run().state()[i] - at_warmup_[i];
  };
  const auto slope = [&](Integral sum) { return gain(sum, direction + 1); };
  const auto ratios = [&](Columns::Range range, const std::vector<Integral>& parts,
                          const std::vector<Integral>& wholes) {
    for (std::size_t i = 0; i < range.size; ++i)
      row[range[i]] = (slope(parts[i]) - record_->row[range[i]] * slope(wholes[i])) / gain(wholes[i], 0);
  };
  for (std::size_t i = 0; i < columns_.average.size; ++i) {
    const Integral area = i < net_.places.size() ? sums.place_area[i] : sums.measure_area[i - net_.places.size()];
    row[columns_.average[i]] = slope(area) / (settings_.until - settings_.warmup);
    row[columns_.max[i]] = peaks_.slope(i, direction);
  }
  std::vector<double> readings(sums.readings.size());
  if (!net_.types.empty()) run().read_slopes(direction, settings_.until, readings);
  for (std::size_t i = 0; i < columns_.inside.size; ++i)
    row[columns_.inside[i]] = sums.inside[i] == none ? not_a_number : readings[sums.inside[i]];
  for (std::size_t i = 0; i < columns_.firings.size; ++i) row[columns_.firings[i]] = slope(sums.firings[i]);
  for (std::size_t i = 0; i < columns_.completed.size; ++i) row[columns_.completed[i]] = slope(sums.completed[i]);
  ratios(columns_.utilisation, sums.busy_time, sums.server_time);
  ratios(columns_.resource_utilisation, sums.used_time, sums.offered_time);
  ratios(columns_.stay, sums.place_area, sums.departures);
  ratios(columns_.latency, sums.presence, sums.completed);
  row[columns_.stopped] = 0;
  row[columns_.stop_time] = run().stop_time() ? run().stop_time_slopes()[direction] : not_a_number;
}

}  // namespace clepsydra::fluid
