#include "clepsydra/engines/lanes/lane_cells.hpp"

#include <algorithm>
#include <bit>

namespace clepsydra {

void LaneCells::start_with(std::span<const double> values) const {
  for (auto row = static_cast<Row>(values.size()); row < program_.end_sums; ++row) cell(row) = 0;
  for (const auto& [row, value] : program_.constants) cell(row) = value;
  write_slots(values);
  forget_peaks();
  // The first marking may not last.
  for (const LaneProgram::Level& level : program_.levels) {
    if (program_.immediates > 0) cell(level.peak) = -infinity;
  }
}

void LaneCells::write_slots(std::span<const double> values) const {
  for (Row row = 0; row < values.size(); ++row) cell(row) = values[row];
  for (const LaneProgram::Total& total : program_.totals) cell(total.row) = sum_of(total.first_member, total.members);
}

void LaneCells::read_slots(std::span<double> values) const {
  for (Row row = 0; row < values.size(); ++row) values[row] = cell(row);
}

void LaneCells::pass_to(double time) const {
  const double wait = time - cell(program_.time);
  if (wait < 0 || is_vanishing()) return;
  const auto add_up = [&](Row value, Row area, Row peak) {
    if (area != no_row && wait > 0) cell(area) += cell(value) * wait;
    if (peak != no_row && cell(value) > cell(peak)) cell(peak) = cell(value);
  };
  for (const LaneProgram::Level& level : program_.computed_levels) add_up(level.value, level.area, level.peak);
  for (const LaneProgram::Word& word : program_.words) {
    for (const LaneProgram::Field& field : word.fields) add_up(field.count, field.area, field.peak);
  }
  for (const LaneProgram::Supply& supply : program_.supplies) cell(supply.area) += holds(supply) ? wait : 0;
  cell(program_.time) = time;
}

double LaneCells::firings(Row position) const {
  const LaneProgram::Rate& rate = program_.rates[position];
  if (rate.is_doubt || network_.reactions[rate.reaction].kind == counts::Reaction::Kind::phase) return 0;
  const auto bytes =
      std::bit_cast<std::uint64_t>(cell(program_.first_firing_bytes + position / LaneProgram::firings_in_a_row));
  return cell(program_.first_firings + position) +
         static_cast<double>((bytes >> (position % LaneProgram::firings_in_a_row * 8)) & 255);
}

bool LaneCells::holds(const LaneProgram::Supply& supply) const {
  return cell(supply.count[0]) >= supply.least[0] && cell(supply.count[1]) >= supply.least[1];
}

double LaneCells::sum_of(Row first, Row places) const {
  double sum = 0;
  for (Row place = first; place < first + places; ++place) sum += cell(place);
  return sum;
}

double LaneCells::value_of(const LaneProgram::Level& level) const {
  return level.members > 0 ? sum_of(level.first_member, level.members) : cell(level.value);
}

void LaneCells::forget_peaks() const {
  for (const LaneProgram::Level& level : program_.levels) cell(level.peak) = value_of(level);
  for (const LaneProgram::Level& level : program_.computed_levels) {
    if (level.peak != no_row) cell(level.peak) = -infinity;
  }
}

double LaneCells::area(const LaneProgram::Level& level, double until) const {
  if (level.members > 0) {
    double sum = 0;
    for (Row i = 0; i < level.members; ++i) sum += area(program_.levels[level.first_member + i], until);
    return sum;
  }
  if (level.area == no_row) return cell(level.value) * until;
  return cell(level.area) + (until > time() ? cell(level.value) * (until - time()) : 0);
}

void LaneCells::read_levels(double /*time*/, std::span<double> levels) {
  for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = value_of(program_.levels[i]);
}

void LaneCells::read_peaks(double /*time*/, std::span<double> peaks) {
  for (std::size_t i = 0; i < peaks.size(); ++i)
    peaks[i] = std::max(cell(program_.levels[i].peak), value_of(program_.levels[i]));
}

void LaneCells::read_place_areas(double until, Totals& totals) {
  for (std::size_t i = 0; i < network_.net->places.size(); ++i) totals.area[i] = area(program_.levels[i], until);
}

void LaneCells::read_totals(double until, Totals& totals) {
  for (std::size_t i = 0; i < totals.area.size(); ++i) totals.area[i] = area(program_.levels[i], until);
  for (std::size_t id = 0; id < totals.firings.size(); ++id) {
    totals.firings[id] = 0;
    if (program_.servers[id].value == no_row) continue;
    totals.server_time[id] = area(program_.servers[id], until);
    if (program_.supply_of[id] == no_row) {
      totals.busy_time[id] = area(program_.busy[id], until);
    } else {
      const LaneProgram::Supply& supply = program_.supplies[program_.supply_of[id]];
      totals.busy_time[id] = cell(supply.area) + (holds(supply) ? std::max(until - time(), 0.0) : 0);
    }
  }
  for (Row position = 0; position < program_.rates.size(); ++position)
    totals.firings[network_.reactions[program_.rates[position].reaction].transition] += firings(position);
}

void LaneCells::end_warmup(double /*time*/) {
  forget_peaks();
  // Such as a ratio that began as 0 / 0.
  for (const LaneProgram::Level& level : program_.computed_levels) {
    if (level.area != no_row && !std::isfinite(cell(level.area))) cell(level.area) = 0;
  }
}

}  // namespace clepsydra
