#include "clepsydra/results/recorder.hpp"

#include <algorithm>

#include "clepsydra/model/method.hpp"

namespace clepsydra {
namespace {

double ratio(double part, double whole) { return whole > 0 ? part / whole : not_a_number; }

// Rounding in two separate sums must not show as a share above 1.
double share(double part, double whole) { return std::min(ratio(part, whole), 1.0); }

// A large batch tends to have short runs, in which one more look is a cost, and a part of it is enough to show a drift.
// The run's number decides, so that a split of the batch changes nothing.
bool looks_early(std::uint64_t run) { return run < 1000 || run % 8 == 0; }

}  // namespace

Recorder::Recorder(const Net& net, const Settings& settings, const Columns& columns)
    : net_(&net), settings_(&settings), columns_(&columns), last_edge_(std::max(settings.periods, 1U)) {
  zero_.area.resize(columns.final.size);
  for (auto* sums : {&zero_.firings, &zero_.busy_time, &zero_.server_time}) sums->resize(net.transitions.size());
  for (auto* sums : {&zero_.used_time, &zero_.offered_time}) sums->resize(net.resources.size());
  for (auto* sums : {&zero_.stays, &zero_.stay_time, &zero_.waiting_age}) sums->resize(columns.stay.size);
  for (auto* sums : {&zero_.bin_counts, &zero_.bin_sums}) sums->resize(columns.layout.bins());
  zero_.lost.resize(columns.lost.size);
  for (auto* sums : {&zero_.completed, &zero_.latency, &zero_.inside, &zero_.inside_age})
    sums->resize(net.types.size());
  now_ = zero_;
  if (settings.warmup > 0) at_warmup_ = zero_;
  const double quarter = settings.warmup + (settings.until - settings.warmup) / 4;
  if (settings.warmup > 0 && quarter > settings.warmup && traits_of(settings.method).samples) early_time_ = quarter;
}

void Recorder::start(RunRecord& record) {
  record_ = &record;
  record.events = 0;
  record.row.resize(columns_->size);
  record.row[columns_->stopped] = 0;
  record.row[columns_->stop_time] = not_a_number;
  record.periods.resize(settings_->periods);
  record.period_weights.resize(settings_->periods);
  record.early_averages.clear();
  awaits_early_look_ = early_time_ < infinity && looks_early(record.run);
  record.sketches.resize(columns_->layout.bins());
  record.time_at_count.resize(settings_->distributions.size());
  std::ranges::for_each(record.sketches, &Sketch::clear);
  for (std::vector<double>& times : record.time_at_count) times.clear();
  record.warnings.clear();
  record.graph.reset();
  grid_point_ = 0;
  // With no warm-up, the firings at time 0 count.
  edge_ = settings_->warmup > 0 ? 0 : 1;
  find_next_time();
}

void Recorder::note_stop(double time) {
  record_->row[columns_->stopped] = 1;
  record_->row[columns_->stop_time] = time;
}

double Recorder::edge_time(std::uint32_t edge) const {
  if (edge >= last_edge_) return edge == last_edge_ ? settings_->until : infinity;
  return settings_->warmup + (settings_->until - settings_->warmup) * edge / last_edge_;
}

void Recorder::find_next_time() {
  next_time_ =
      std::min(edge_time(edge_), grid_point_ < settings_->grid.size() ? settings_->grid[grid_point_] : infinity);
  if (awaits_early_look_) next_time_ = std::min(next_time_, early_time_);
}

void Recorder::look_before(double limit, Readout& readout) {
  for (; next_time_ < limit; find_next_time()) {
    if (grid_point_ < settings_->grid.size() && settings_->grid[grid_point_] == next_time_) {
      const std::size_t levels = columns_->final.size;
      readout.read_levels(next_time_,
                          std::span(record_->row).subspan(columns_->trajectory[grid_point_++ * levels], levels));
    } else if (awaits_early_look_ && early_time_ == next_time_) {
      look_early(readout);
    } else {
      look_at_edge(next_time_, readout);
      ++edge_;
    }
  }
}

void Recorder::look_early(Readout& readout) {
  awaits_early_look_ = false;
  readout.read_place_areas(early_time_, now_);
  record_->early_averages.resize(net_->places.size());
  for (std::size_t i = 0; i < net_->places.size(); ++i)
    record_->early_averages[i] = (now_.area[i] - at_warmup_.area[i]) / (early_time_ - settings_->warmup);
}

void Recorder::look_at_edge(double time, Readout& readout) {
  if (edge_ == 0) {
    readout.end_warmup(time);
    readout.read_totals(time, at_warmup_);
    return;
  }
  readout.read_totals(time, now_);
  const Totals& start = settings_->warmup > 0 ? at_warmup_ : zero_;
  if (settings_->periods > 0) {
    std::vector<double>& row = record_->periods[edge_ - 1];
    row.assign(columns_->figures, not_a_number);
    fill(edge_ == 1 ? start : at_last_edge_, now_, time - edge_time(edge_ - 1), row,
         record_->period_weights[edge_ - 1]);
    at_last_edge_ = now_;
  }
  if (edge_ < last_edge_) return;
  const std::span row(record_->row);
  fill(start, now_, time - settings_->warmup, row, record_->weights);
  readout.read_levels(time, row.subspan(columns_->final.first, columns_->final.size));
  readout.read_peaks(time, row.subspan(columns_->max.first, columns_->max.size));
}

void Recorder::fill(const Totals& from, const Totals& to, double duration, std::span<double> row,
                    std::vector<double>& weights) const {
  const Columns& at = *columns_;
  const auto gain = [&](std::vector<double> Totals::*sums, std::size_t i) { return (to.*sums)[i] - (from.*sums)[i]; };
  weights.resize(at.weighted.size);
  const auto weight = [&](std::size_t column) -> double& { return weights[column - at.weighted.first]; };
  for (std::size_t i = 0; i < at.average.size; ++i) row[at.average[i]] = gain(&Totals::area, i) / duration;
  for (std::size_t i = 0; i < at.firings.size; ++i) {
    row[at.firings[i]] = gain(&Totals::firings, i);
    weight(at.utilisation[i]) = gain(&Totals::server_time, i);
    row[at.utilisation[i]] = share(gain(&Totals::busy_time, i), gain(&Totals::server_time, i));
  }
  for (std::size_t i = 0; i < at.resource_utilisation.size; ++i) {
    weight(at.resource_utilisation[i]) = gain(&Totals::offered_time, i);
    row[at.resource_utilisation[i]] = share(gain(&Totals::used_time, i), gain(&Totals::offered_time, i));
  }
  for (std::size_t i = 0; i < at.stay.size; ++i) {
    weight(at.stay[i]) = gain(&Totals::stays, i);
    row[at.stay[i]] = ratio(gain(&Totals::stay_time, i), gain(&Totals::stays, i));
    row[at.waiting_age[i]] = gain(&Totals::waiting_age, i);
  }
  for (std::size_t i = 0; i < at.lost.size; ++i) row[at.lost[i]] = gain(&Totals::lost, i);
  if (at.stay.size + at.series_count.size == 0) return;
  fill_series(from, to, row, weights);
  fill_shares(
      at,
      [&](const Whereabouts& where) {
        return where.place != nowhere ? gain(&Totals::area, where.place) : gain(&Totals::busy_time, where.action);
      },
      row);
  for (std::size_t i = 0; i < at.share.size; ++i) weight(at.share[i]) = duration;
  for (const auto* range : {&at.completed, &at.latency, &at.inside, &at.inside_age})
    std::fill_n(&row[range->first], range->size, 0);
  for (std::uint32_t own = 0; own < at.completed.size; ++own) {
    for (TypeId type{own}; type != no_type; type = net_->types[type].parent) {
      row[at.completed[type]] += gain(&Totals::completed, own);
      row[at.latency[type]] += gain(&Totals::latency, own);
      row[at.inside[type]] += to.inside[own];
      // Less the time before the warm-up's end, which the latencies of the tokens then inside do count.
      row[at.inside_age[type]] += gain(&Totals::inside_age, own);
    }
  }
  for (std::size_t i = 0; i < at.completed.size; ++i) {
    weight(at.latency[i]) = row[at.completed[i]];
    row[at.latency[i]] = ratio(row[at.latency[i]], row[at.completed[i]]);
    row[at.inside_age[i]] = ratio(row[at.inside_age[i]], row[at.inside[i]]);
  }
}

void Recorder::fill_series(const Totals& from, const Totals& to, std::span<double> row,
                           std::vector<double>& weights) const {
  const Columns& at = *columns_;
  for (std::size_t i = 0; i < at.series_count.size; ++i) {
    const Series& series = at.layout.series()[i];
    double count = 0;
    double sum = 0;
    for (const auto& [bins, sign] : {std::pair{&series.bins, 1}, {&series.negative_bins, -1}}) {
      for (const Bin bin : *bins) {
        count += to.bin_counts[bin] - from.bin_counts[bin];
        sum += sign * (to.bin_sums[bin] - from.bin_sums[bin]);
      }
    }
    row[at.series_count[i]] = to.has_bins ? count : not_a_number;
    row[at.series_mean[i]] = ratio(sum, count);
    weights[at.series_mean[i] - at.weighted.first] = count;
  }
}

}  // namespace clepsydra
