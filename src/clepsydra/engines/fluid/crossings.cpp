#include "clepsydra/engines/fluid/crossings.hpp"

#include <utility>

#include "clepsydra/engines/fluid/search.hpp"
#include "clepsydra/expr/instant.hpp"

namespace clepsydra::fluid {
namespace {

constexpr int most_crossing_rounds = 200;

}  // namespace

Crossings::Crossings(const System& system)
    : system_(&system),
      last_gap_(system.equations.switches.size()),
      margins_(last_gap_.size()),
      state_(last_gap_.empty() ? 0 : system.equations.states.size()) {}

void Crossings::begin(double relative, double smallest) {
  relative_ = relative, smallest_ = smallest;
  forget();
}

void Crossings::forget() {
  std::ranges::fill(last_gap_, not_a_number);
  first_reached_ = none;
}

double Crossings::gap(std::size_t index, const double* values) const {
  const double left = values[system_->sides.result(2 * index)], right = values[system_->sides.result(2 * index + 1)];
  return left == right ? 0 : left - right;
}

// How far a gap may be from 0 and count as 0. At a corner the flows are continuous, so being late does little harm.
double Crossings::slack(std::size_t index, const double* values) const {
  const double size = std::min(std::abs(values[system_->sides.result(2 * index)]),
                               std::abs(values[system_->sides.result(2 * index + 1)]));
  if (!std::isfinite(size)) return 0;
  return system_->equations.switches[index].is_corner ? relative_ * size + smallest_ : 1e-13 * size + 1e-4 * smallest_;
}

// How far the state is from the boundary, on its own side. One that left from slightly the wrong side counts from
// there.
double Crossings::margin(std::size_t index, const double* values) const {
  const double side = values[system_->equations.switches[index].side];
  return side == 0 ? infinity : side * gap(index, values) - std::min(side * last_gap_[index], 0.0);
}

void Crossings::load(Field& field, const Piece& piece, double time) {
  piece.read(time, state_);
  field.load(time, state_.data());
  system_->sides.run(field.values());
}

double Crossings::first_arrival(Field& field, const Piece& piece, Interval times) {
  const auto time_of = [&](int sample) { return std::lerp(times.low, times.high, sample / (samples - 1.0)); };
  for (int sample = 0; sample < samples; ++sample) {
    load(field, piece, time_of(sample));
    for (std::size_t i = 0; i < margins_.size(); ++i)
      margins_[i][sample] = margin(i, field.values()) + slack(i, field.values());
  }
  double first = infinity;
  for (std::uint32_t i = 0; i < margins_.size(); ++i) {
    const std::array<double, samples>& seen = margins_[i];
    const auto margin_at = [&](double time) { return load(field, piece, time), margin(i, field.values()); };
    const auto with_slack = [&](double time) { return margin_at(time) + slack(i, field.values()); };
    for (int k = 1; k < samples && time_of(k - 1) < first; ++k) {
      double beyond = seen[k] < 0 ? time_of(k) : infinity;
      // It may also cross and come back between two samples.
      if (beyond == infinity && k + 1 < samples && may_exceed({-seen[k - 1], -seen[k], -seen[k + 1]}, 0)) {
        const double nearest =
            time_of_peak([&](double time) { return -with_slack(time); }, {time_of(k - 1), time_of(k + 1)});
        if (with_slack(nearest) < 0) beyond = nearest;
      }
      if (beyond == infinity) continue;
      const Interval bracket{time_of(k - 1), std::min(beyond, first)};
      if (beyond < first || margin_at(first) < 0) {
        first = margin_at(bracket.low) > 0 ? time_of_zero(margin_at, bracket) : time_of_zero(with_slack, bracket);
        first_reached_ = i;
        // Rounding must not put a jump after a time of recording that it is meant to meet.
        const double tidy = system_->equations.jumps.empty() ? first : tidied_time(first);
        if (tidy < first && tidy > times.low && margin_at(tidy) <= slack(i, field.values())) first = tidy;
      }
      break;
    }
  }
  return first;
}

double Crossings::first_in(Field& field, const Piece& piece, Interval times) {
  first_reached_ = none;
  const double arrival = first_arrival(field, piece, times), suspect = std::exchange(field.unsettled_at, infinity);
  if (field.gates().held().empty()) return arrival;
  const auto lets_go = [&](double time) { return load(field, piece, time), !field.run_flows(); };
  const double end = std::min(arrival, times.high);
  for (const double time : {suspect, end}) {
    if (time <= times.low || time > end || !lets_go(time)) continue;
    const double onset = time_of_onset(lets_go, {times.low, time});
    if (onset < arrival) first_reached_ = none;
    return onset;
  }
  if (arrival == infinity) field.gates().keep(field.values());
  return arrival;
}

const std::vector<std::uint32_t>& Crossings::reached(Field& field, double time, const double* state) {
  field.load(time, state);
  system_->sides.run(field.values());
  reached_.clear();
  if (first_reached_ != none) reached_.push_back(first_reached_);
  for (std::uint32_t i = 0; i < margins_.size(); ++i) {
    const double reach = system_->equations.switches[i].is_corner ? 0 : slack(i, field.values());
    if (i != first_reached_ && margin(i, field.values()) <= reach) reached_.push_back(i);
  }
  first_reached_ = none;
  return reached_;
}

void Crossings::hold_reached(Field& field, double time, double* state) {
  double* const values = field.values();
  for (const std::uint32_t i : reached_) {
    if (system_->pinned[i] != none) state[system_->pinned[i]] = values[system_->sides.result(2 * i + 1)];
  }
  field.load(time, state);
  system_->sides.run(values);
  for (std::size_t i = 0; i < last_gap_.size(); ++i) last_gap_[i] = gap(i, values);
  for (const std::uint32_t i : reached_) field.gates().turn(i, 0, values);
  // A gap that reads the past can leap over its boundary, and is then on the far side.
  if (system_->equations.lagged.empty()) return;
  for (const std::uint32_t i : reached_) {
    if (std::abs(last_gap_[i]) > 1000 * slack(i, values)) last_gap_[i] = not_a_number;
  }
}

bool Crossings::climb_stairs(double* values) const {
  bool climbed = false;
  for (const Stair& stair : system_->equations.stairs) {
    const std::vector<Switch>& switches = system_->equations.switches;
    const bool down = values[switches[stair.lower].side]<0, up = values[switches[stair.upper].side]> 0;
    const double level = values[stair.level], whole = std::floor(values[system_->sides.result(2 * stair.lower)]);
    if (down || up) values[stair.level] = down ? std::min(level - 1, whole) : std::max(level + 1, whole);
    climbed = climbed || values[stair.level] != level;
  }
  return climbed;
}

// One switch may be inside the gap of another, hence the rounds.
void Crossings::follow_gaps(Field& field) {
  double* const values = field.values();
  for (int round = 0; round < most_crossing_rounds; ++round) {
    field.prepare();
    system_->sides.run(values);
    bool turned = false;
    for (std::uint32_t i = 0; i < last_gap_.size(); ++i) {
      const double now = gap(i, values), before = values[system_->equations.switches[i].side];
      if (now == last_gap_[i]) continue;
      const double side = std::isnan(now) ? now : std::abs(now) <= slack(i, values) ? 0 : std::copysign(1, now);
      turned = turned || (side != before && !(std::isnan(side) && std::isnan(before)));
      last_gap_[i] = now;
      field.gates().turn(i, side, values);
    }
    if (!turned && !climb_stairs(values)) break;
  }
  field.gates().note_sides(values);
}

bool Crossings::turn_switches(Field& field) {
  Gates& gates = field.gates();
  for (int round = 0; round < most_crossing_rounds; ++round) {
    follow_gaps(field);
    if (!gates.balance(field.values())) return false;
    gates.keep(field.values());
    bool all_stay = true;
    for (const std::uint32_t i : gates.held()) {
      const int side = gates.leaving(i, field.values());
      if (side != 0) gates.turn(i, side, field.values()), all_stay = false;
    }
    if (all_stay) return true;
  }
  return false;
}

}  // namespace clepsydra::fluid
